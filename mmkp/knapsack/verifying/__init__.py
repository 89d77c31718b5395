"""Rechecking a result in exact arithmetic, without the solver's code."""
