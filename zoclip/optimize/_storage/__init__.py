"""Keeping a run in a checkpoint or a pickle, and bringing it back."""
