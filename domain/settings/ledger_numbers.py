"""An account's general ledger numbers, month by month."""

from msgspec import structs

from domain.common.months import BEGINNING, Month
from domain.settings.accounts import LedgerAccounts

# each set of numbers, with its first month
DatedNumbers = list[tuple[Month, LedgerAccounts | None]]


def numbers_at(dated: DatedNumbers, month: Month) -> LedgerAccounts | None:
    """Return the month's numbers. A number that the month lacks is taken from a later month."""
    own = _given(dated, month)
    for numbers in (numbers for since, numbers in dated if since > month and numbers):
        own = own.filled_from(numbers) if own else numbers
    return own


def _given(dated: DatedNumbers, month: Month) -> LedgerAccounts | None:
    return [numbers for since, numbers in dated if since <= month][-1]


def renumbered(dated: DatedNumbers, new: LedgerAccounts | None, since: Month) -> DatedNumbers:
    """Apply the numbers that differ from the latest set, from the month ``since`` onwards.

    If ``since`` is blank, a changed number is replaced as far back as its latest value applied.
    """
    if not dated:
        return [(BEGINNING, new)]
    latest = dated[-1][1]
    if not latest or not new:
        since = since or dated[-1][0]
        return [*(period for period in dated if period[0] < since), (since, new)]
    periods = dict(dated) | ({since: _given(dated, since)} if since else {})
    for key in (key for key in new.__struct_fields__ if getattr(new, key) != getattr(latest, key)):
        for month in sorted(periods, reverse=True):
            old = periods[month]
            is_reached = (
                month >= since if since else getattr(old, key, None) == getattr(latest, key)
            )
            if not is_reached:
                break
            periods[month] = structs.replace(old or new, **{key: getattr(new, key)})
    return sorted(periods.items())
