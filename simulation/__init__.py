"""Generated trials, on which the real tests are run."""
