"""Trials of a difference of means: the linear model's."""

from powerproof.simulation.linear import draw, population

__all__ = ["draw", "population"]
