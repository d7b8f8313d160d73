"""The adapter that makes a user's own functions one more family. docs/own-designs.md has the contract."""
