"""What a user calls: `minimize`, `scipy_method` and `Optimizer`."""
