"""The separators."""
