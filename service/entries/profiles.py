"""Import profiles that the ledger keeps, so that next month's export needs no mapping."""

import re
from collections.abc import Iterable

from domain.common.problems import Refusal
from domain.log import events
from domain.streams import PROFILES
from service.log.session import LedgerSession


def _latest(ledger: LedgerSession) -> dict[str, events.ProfileSaved]:
    return {event.name.casefold(): event for event in ledger.all_of(events.ProfileSaved)}


def _is_visible(ledger: LedgerSession, profile: events.ProfileSaved) -> bool:
    person = ledger.person
    return not person.accounts or (
        bool(profile.accounts) and all(map(person.sees, profile.accounts))
    )


def saved_profiles(ledger: LedgerSession) -> list[events.ProfileSaved]:
    """Return the profiles that name only accounts this user may see, the newest first."""
    visible = (profile for profile in _latest(ledger).values() if _is_visible(ledger, profile))
    return sorted(visible, key=lambda profile: -profile.position)


def save_profile(
    ledger: LedgerSession, name: str, text: str, accounts: Iterable[str], *, replacing: str = ""
) -> None:
    """Save a profile. Only the profile named by ``replacing`` may be overwritten."""
    ledger.person.require("post")
    if not re.fullmatch(r"\w[\w .&()-]{0,59}", name):
        cause = "A profile's name has up to 60 letters, digits, spaces, dots and hyphens."
        raise Refusal(cause, "Call it after the system that makes the export.")
    known = _latest(ledger).get(name.casefold())
    if known and known.text == text:
        return
    if known and (name.casefold() != replacing.casefold() or not _is_visible(ledger, known)):
        raise Refusal(f"Another profile is already saved as {name}.", "Give this one another name.")
    stream, codes = ledger.load(PROFILES), tuple(sorted(set(accounts) - {""}))
    stream.record(events.ProfileSaved, ledger.metadata(), name=name, text=text, accounts=codes)
    ledger.commit(None, stream)
