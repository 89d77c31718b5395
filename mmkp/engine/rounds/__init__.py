"""One round of Algorithm 1 with its safeguards, and when the rounds end."""
