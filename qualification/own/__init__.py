"""The evidence for a user's own design. docs/own-designs.md, "Evidence", describes it."""
