"""The version of mmkp, typed only here. Results, checkpoints and studies record it."""

VERSION = "0.2.0"
