"""The strategies that rewrite a knapsack before the core search takes it."""
