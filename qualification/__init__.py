"""The evidence. It stands above the product, and uses it as a user does."""
