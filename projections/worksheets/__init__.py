"""Evaluate a worksheet's lines from the ledger."""
