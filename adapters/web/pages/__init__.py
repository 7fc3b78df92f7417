"""The web app. Each module adds its pages to the one blueprint."""

from adapters.web.forms import pages
from adapters.web.pages import (
    access,
    accounts,
    derivations,
    documents,
    entries,
    filings,
    findings,
    generated,
    importing,
    log,
    month_end,
    new_filing,
    overview,
    settings,
    typing_in,
)

__all__ = [
    "access",
    "accounts",
    "derivations",
    "documents",
    "entries",
    "filings",
    "findings",
    "generated",
    "importing",
    "log",
    "month_end",
    "new_filing",
    "overview",
    "pages",
    "settings",
    "typing_in",
]
