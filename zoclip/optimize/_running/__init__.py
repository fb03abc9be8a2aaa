"""A run, whatever its method: the problem, the budget, the history and the result."""
