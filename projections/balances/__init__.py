"""Calculate an account's monthly balances."""
