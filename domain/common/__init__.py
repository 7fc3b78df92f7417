"""Money, months, units and problems, which every other package uses."""
