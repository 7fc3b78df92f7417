"""Calculate proposed rates, and follow what riders collect."""
