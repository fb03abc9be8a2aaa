"""Calling the objective, in this process or on workers."""
