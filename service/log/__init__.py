"""A transaction on the log, and what it needs from a database."""
