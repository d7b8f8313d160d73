"""Priors: their laws, how users write them, and how a pilot study gives them."""
