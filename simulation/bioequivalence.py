"""Trials of average bioequivalence: the linear model's."""

from powerproof.simulation.linear import draw, population

__all__ = ["draw", "population"]
