"""The ways in which a table can lay out items and scenarios."""
