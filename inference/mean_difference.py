"""The test of a difference of means: the linear model's."""

from powerproof.inference.linear import analyse

__all__ = ["analyse"]
