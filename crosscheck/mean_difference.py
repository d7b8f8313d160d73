"""R's side of a difference of means: the linear model's."""

from powerproof.crosscheck.linear import assurance, power, size, test_origin

__all__ = ["assurance", "power", "size", "test_origin"]
