"""The pricer for paths with resources."""
