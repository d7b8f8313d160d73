"""Trials of a ratio of means in a cross-over: the linear model's."""

from powerproof.simulation.linear import draw, population

__all__ = ["draw", "population"]
