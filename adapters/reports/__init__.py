"""Reports: one table model, built once and rendered in every format."""
