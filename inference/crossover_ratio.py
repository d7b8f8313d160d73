"""The test of a ratio of means in a cross-over: the linear model's."""

from powerproof.inference.linear import analyse

__all__ = ["analyse"]
