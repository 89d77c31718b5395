"""From a compact model and its linking rows to a `Model`, with a pricer chosen for each block."""
