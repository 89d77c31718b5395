"""The optional strategies that speed up a proof: starts, cuts, fixings, heuristics and finishers."""
