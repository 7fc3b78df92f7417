"""Decide what becomes of each row of a file."""
