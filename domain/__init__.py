"""The events, the aggregates and the rules for accepting a change. This layer does no I/O."""
