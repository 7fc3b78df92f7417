"""Set up accounts, change their terms, and close their months."""
