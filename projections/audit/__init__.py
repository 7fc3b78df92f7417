"""Lists of entries, samples of them, and what changed between two points in the log."""
