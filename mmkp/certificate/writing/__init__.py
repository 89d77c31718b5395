"""The writer, which searches again from the known optimum and records every step."""
