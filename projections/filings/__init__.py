"""A filing's schedules, its tie-out, and the rates as an order amends them."""
