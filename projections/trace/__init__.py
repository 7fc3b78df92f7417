"""Trace how a figure was calculated, and write that derivation as a formula."""
