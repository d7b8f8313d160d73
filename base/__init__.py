"""What every other part stands on: the error for bad input, optional extras and the version."""
