"""The files that users bring: entries, accounts, profiles and printed figures."""
