"""After the trial: from a table of measurements to a verdict, and the helpers for CVs."""
