"""From a study's description to the list of its runs."""
