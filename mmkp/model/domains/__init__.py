"""What is left of a model under a node's decisions, and how that can be split further."""
