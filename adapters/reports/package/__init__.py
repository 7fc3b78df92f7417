"""A filing as the package that a utility sends: a letter, schedules, an order and a notice."""
