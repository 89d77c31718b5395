"""The checker. It shares no code with any search, and all its arithmetic is exact."""
