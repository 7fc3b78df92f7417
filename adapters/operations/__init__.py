"""What a person can do with a ledger. The command, the API and the pages all call these."""
