"""The evidence as files: the report, the exports for machines, and their folder."""
