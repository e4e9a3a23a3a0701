"""The user's own items."""
