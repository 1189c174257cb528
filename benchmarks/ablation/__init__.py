"""What each device of the bootstrap is worth: the same panels with it and without."""
