"""What all searches share, and the paper's methods as searches."""
