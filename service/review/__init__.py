"""Answer findings, and disallow costs."""
