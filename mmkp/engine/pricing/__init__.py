"""Asking the blocks' pricers, and the bounds that follow from their answers."""
