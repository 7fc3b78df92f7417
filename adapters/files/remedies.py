"""Remedies that several checks of a file share."""

from domain.common.messages import Phrase, Setting, phrase

IGNORE_COLUMN = phrase(
    "To ignore the column, add its heading to {} in the import profile.", Setting("unused")
)


def leave_out(condition: str) -> Phrase:
    """``condition`` begins the sentence, as in "If the row is a total"."""
    return phrase("{}, add its text to {} in the import profile.", condition, Setting("skip"))
