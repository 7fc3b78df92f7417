"""Named access tokens. The log holds each grant and revocation, and only a hash of the token."""

import re
import secrets
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

from domain.access import ACCESS_STREAM, Access, Person
from domain.common.problems import Forbidden, NotFound, Refusal, suggest
from domain.log import events
from service.log.records import sha256
from service.log.session import LedgerSession

USUAL_DAYS, MOST_DAYS = 90, 3660


def token_hash(token: str) -> str:
    # 256 random bits cannot be guessed, so a slow hash would add nothing.
    return sha256(token.encode(errors="replace"))


def _access(ledger: LedgerSession, position: int | None = None) -> Access:
    access: Access = ledger.load(ACCESS_STREAM, position)
    return access


def _covers(person: Person, accounts: Sequence[str]) -> bool:
    return not person.accounts or (bool(accounts) and all(map(person.sees, accounts)))


def create_token(
    ledger: LedgerSession,
    name: str,
    role: str,
    accounts: Sequence[str] = (),
    days: int = USUAL_DAYS,
) -> str:
    ledger.person.require("manage")
    if not re.fullmatch(r"\w[\w.@'+-]*( [\w.@'+-]+)*", name) or len(name) > 100:
        raise Refusal(
            "A token's name is its holder's name, up to 100 characters.",
            "Use a name such as j.smith.",
        )
    view, access = ledger.view(), _access(ledger)
    chosen = view.accounts(accounts) if accounts else []
    codes = tuple(account.code for account in chosen)
    if not _covers(ledger.person, codes):
        raise Forbidden(
            "A token cannot cover more than yours does.", "Name the accounts that it is for."
        )
    # Earlier terms count too, because their filings and figures can still be read.
    sources = ledger.with_sources(account.id for account in chosen)[len(chosen) :]
    if needed := [view.account(stream.partition(":")[2]).code for stream in sources]:
        cause = f"These accounts are calculated from {', '.join(needed)}."
        raise Refusal(cause, "Give the token those accounts as well.")
    known = access.tokens.get(name.casefold())
    if known and known.expires > ledger.now:
        raise Refusal(f"{name} already has a token.", "Revoke it first, or use another name.")
    token = f"tu_{secrets.token_urlsafe(32)}"
    access.record(
        events.TokenGranted,
        ledger.metadata(),
        name=name,
        role=role,
        accounts=codes,
        expires=ledger.now + timedelta(days=days),
        sha256=token_hash(token),
    )
    ledger.commit(None, access)
    return token


def tokens(ledger: LedgerSession, as_of: str | None = None) -> list[events.TokenGranted]:
    """Return the tokens that have not been revoked, including expired ones."""
    ledger.person.require("manage")
    granted = _access(ledger, ledger.position_of(as_of)).tokens.values()
    return [grant for grant in granted if _covers(ledger.person, grant.accounts)]


def revoke_token(ledger: LedgerSession, name: str) -> None:
    names = {grant.name.casefold(): grant.name for grant in tokens(ledger)}
    if name.casefold() not in names:
        raise NotFound(f'"{name}" has no token.', suggest(name, names))
    access = _access(ledger)
    access.record(events.TokenRevoked, ledger.metadata(), name=names[name.casefold()])
    ledger.commit(None, access)


def holder(ledger: LedgerSession, hashed: str) -> Person | None:
    for grant in _access(ledger).tokens.values():
        if secrets.compare_digest(grant.sha256, hashed) and grant.expires > datetime.now(UTC):
            return Person(grant.name, grant.role, grant.accounts)
    return None
