"""Pure calculations from events to figures."""
