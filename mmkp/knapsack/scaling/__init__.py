"""From an instance's numbers to the integers that the solver works on."""
