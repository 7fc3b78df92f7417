"""Make the journal and the roll-forward, and reconcile with the general ledger."""
