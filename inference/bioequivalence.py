"""The test of average bioequivalence: the linear model's."""

from powerproof.inference.linear import analyse

__all__ = ["analyse"]
