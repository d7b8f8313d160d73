"""Operational qualification: the product is given argument lists, files and Python calls."""
