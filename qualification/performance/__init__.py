"""Performance qualification: the simulator and the formulas, over each procedure's design space."""
