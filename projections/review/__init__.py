"""The rules of the review, which point an auditor to what may be wrong or imprudent."""
