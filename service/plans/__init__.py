"""Check and carry out the changes that a post or an order would make."""
