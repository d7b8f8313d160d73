"""A file for each procedure, and for what several of them share."""
