"""What the log stores: events, the lines that they hold, and the figures that they pin."""
