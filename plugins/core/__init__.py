"""The strategies that drive the compiled core search. Start with `search`."""
