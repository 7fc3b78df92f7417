"""The settings of accounts, tariffs and the utility."""
