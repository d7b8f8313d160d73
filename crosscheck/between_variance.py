"""R's side of between-subject variances."""

from powerproof.crosscheck.variance_components import power, test_origin

__all__ = ["power", "test_origin"]
