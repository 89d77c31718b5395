"""Deciding what each row and column of a table is."""
