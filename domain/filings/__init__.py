"""The status of a filing, and what the regulator's order does to an account."""
