"""The steps of Algorithm 2 with their safeguards: bounding a node, splitting it, and the open nodes."""
