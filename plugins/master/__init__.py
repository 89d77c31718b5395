"""The solvers of the master LP."""
