"""How large a worksheet may be. Users write the formulas, so every dimension has a limit."""

FORMULA_CHARACTERS = 4000
NESTING = 32  # brackets, functions and operators, one inside another
LINES = 500
CLASSES = 50
PERIOD_MONTHS = 120
FARTHEST_MONTH = 600  # from month 0, either way
VALUES = 50_000  # all lines, in all their months and classes
STEPS = 500_000  # figures read and operations done in one evaluation
WHOLE_DIGITS = 30  # of any result
ROUNDING_DIGITS = 20  # before or after the decimal point
