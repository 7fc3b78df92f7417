"""Access tokens, and changes that wait for a second person's approval."""
