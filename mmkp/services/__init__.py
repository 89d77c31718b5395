"""What several strategies need. Any plugin may use these, and the built-in ones use nothing else."""
