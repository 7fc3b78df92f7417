"""Search the log, and explain figures."""
