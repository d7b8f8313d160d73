"""A file for each of our procedures, which binds its study to its generator, test, formulas and R checks."""
