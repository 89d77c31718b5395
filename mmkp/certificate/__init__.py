"""Proofs of optimality in the VIPR format, which anyone can check without trusting the solver."""
