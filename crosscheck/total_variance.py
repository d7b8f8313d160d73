"""R's side of total variances."""

from powerproof.crosscheck.variance_components import power, test_origin

__all__ = ["power", "test_origin"]
