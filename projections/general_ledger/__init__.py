"""The journal, the reconciliation and the roll-forward."""
