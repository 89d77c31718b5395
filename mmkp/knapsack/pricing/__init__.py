"""The knapsack as a pricing problem, and the compiled kernels for its variants."""
