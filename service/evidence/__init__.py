"""Keep evidence, verify and sign the log, replay filings, and restore a ledger."""
