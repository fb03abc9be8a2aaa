"""Reading and checking what a user gives: the arguments, and the objective's values."""
