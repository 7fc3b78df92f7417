"""Post and reverse entries."""
