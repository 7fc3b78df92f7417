"""The outside world: databases, files, reports, the command line and the web."""
