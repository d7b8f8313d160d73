"""The real tests: from a sample, generated or real, to the estimate, the interval and the decision."""
