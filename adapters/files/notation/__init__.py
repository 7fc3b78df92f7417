"""Numbers and dates as people write them, in a file, a form or a command."""
