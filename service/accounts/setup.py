"""Open accounts and tariffs, change their terms, and name the utility."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from msgspec import structs

from domain.access import Person
from domain.accounts.account import Account, account_stream
from domain.common.messages import ANY_VALUE, Setting, parameter, parameters, phrase
from domain.common.months import BEGINNING, END, Month, describe
from domain.common.problems import Problem, Refusal
from domain.common.units import is_same_unit
from domain.log import events
from domain.log.aggregate import EventMetadata
from domain.log.lines import SourceFile
from domain.settings.accounts import Terms
from domain.settings.formula_warnings import formula_warnings
from domain.settings.ledger_numbers import numbers_at, renumbered
from domain.settings.tariffs import TariffTerms
from domain.settings.utility import Utility
from domain.streams import start
from domain.tariffs import tariff_stream
from domain.utility import UTILITY_STREAM
from projections.ledger_view import LedgerView
from service.access.tokens import tokens
from service.accounts import new_terms
from service.accounts.links import link_errors
from service.log.session import LedgerSession
from service.plans.moved_interest import senders_to, update_receivers
from service.plans.warnings import missing_rates

_LATER_OR_CORRECT = phrase("Start them later, or try again with {}.", parameters(correct=True))


class Definitions(NamedTuple):
    """The accounts, tariffs and utility that one settings file or form describes."""

    file: SourceFile
    accounts: list[Terms]
    tariffs: list[TariffTerms]
    warnings: Sequence[Problem] = ()  # about how the file was read
    utility: Utility | None = None


class Amendment(NamedTuple):
    """What the user states when changing existing terms.

    Attributes:
        effective: The first month of the new terms.
        reason: Why they change, which the log keeps.
        correct: Whether the change may reach closed months.
    """

    effective: Month | None = None
    reason: str = ""
    correct: bool = False


class SetUp(NamedTuple):
    """The result of setting up: what happened, the warnings, and the ledger afterwards."""

    outcomes: dict[str, str]  # what happened to each account and tariff, and to the utility
    warnings: list[Problem]
    view: LedgerView  # includes the changes, even in a dry run


def set_up(
    ledger: LedgerSession, definitions: Definitions, amendment: Amendment, *, dry_run: bool = False
) -> SetUp:
    ledger.person.require("manage")
    view, file = ledger.view(), definitions.file
    metadata = ledger.metadata(amendment.reason)
    outcomes: dict[str, str] = {}
    errors: list[Problem] = []
    warnings: list[Problem] = []
    known = [terms.id for terms in definitions.accounts if account_stream(terms.id) in view.streams]
    dated = {code: view.account(code).dated_terms for code in known}
    for terms in definitions.accounts:
        name = f"account {terms.id}"
        try:
            if not ledger.person.sees(terms.id):
                raise Refusal(f"Your token does not cover {terms.id}.", "Ask an admin.")
            outcomes[name] = _set_account(view, terms, file, amendment, metadata, warnings)
        except Refusal as refusal:
            errors += refusal.problems
    for tariff in definitions.tariffs:
        name = f"tariff {tariff.id} from {tariff.effective}"
        if ledger.person.accounts:
            errors.append(Problem(f"A token for some accounts cannot set {name}.", "Ask an admin."))
        elif _changes_unit(view, tariff):
            errors.append(
                Problem(
                    f"The {name} changes its unit, so its bills cannot be compared with the other "
                    "versions'.",
                    "Give it a new id.",
                )
            )
        elif outcome := _set_tariff(view, tariff, file, metadata):
            outcomes[name] = outcome
        else:
            errors.append(
                Problem(
                    f"The ledger already has {name}, with other settings.",
                    phrase("To replace it, try again with {}.", parameters(reason=ANY_VALUE)),
                )
            )
    if definitions.utility and ledger.person.accounts:
        errors.append(Problem("A token for some accounts cannot set the utility.", "Ask an admin."))
    elif definitions.utility:
        outcomes["utility"] = _set_utility(view, definitions.utility, file, metadata)
    errors += [
        *link_errors(view, definitions.accounts, definitions.tariffs),
        *_token_errors(ledger, definitions),
    ]
    if errors:
        raise Refusal.of(structs.replace(error, file=file.name) for error in errors)
    warnings += [message for code, old in dated.items() for message in _effects(view, code, old)]
    for terms in definitions.accounts:
        warnings += formula_warnings(
            terms, (*terms.monthly, *terms.lines), lambda c: view.account(c).terms
        )
    changed = [code for code, old in dated.items() if view.account(code).dated_terms != old]
    update_receivers(ledger, view, {*changed, *senders_to(ledger, view, changed)}, metadata)
    if not dry_run:
        ledger.commit(view)
    return SetUp(outcomes, [*definitions.warnings, *warnings], view)


def _effects(view: LedgerView, code: str, old: list[tuple[Month, Terms]]) -> Iterator[Problem]:
    account = view.account(code)
    if account.dated_terms == old:
        return
    effective = account.dated_terms[-1][0]
    if later := [month for month, _ in old if month > effective]:
        yield Problem(f"This replaces the terms that {account.code} had from {describe(later)}.")
    yield from missing_rates(view.continuity(code))


def _set_account(
    view: LedgerView,
    terms: Terms,
    file: SourceFile,
    amendment: Amendment,
    metadata: EventMetadata,
    warnings: list[Problem],
) -> str:
    stream = account_stream(terms.id)
    if stream not in view.streams:
        account = start(stream)
        account.record(events.AccountOpened, metadata._replace(reason=""), terms=terms, file=file)
        view.add(account)
        return "opened"
    account = view.account(terms.id)
    terms = structs.replace(terms, id=account.code)
    # Release 2 stored Dth as MMBtu. Setting up the same file again must still change nothing.
    if is_same_unit(terms.unit, account.terms.unit) and not amendment.reason.strip():
        terms = structs.replace(terms, unit=account.terms.unit)
    since = amendment.effective or END
    replaced = [
        account.terms_at(since),
        *(old for month, old in account.dated_terms if month > since),
    ]
    unlike = [old for old in replaced if not old.calculates_like(terms)]
    is_renumbered = terms.ledger != account.terms.ledger
    if terms == account.terms and not unlike:
        return "unchanged"
    effective = _effective(account, terms, unlike[-1] if unlike else account.terms, amendment)
    if unlike and (problems := list(new_terms.errors(view.continuity(terms.id), terms, effective))):
        raise Refusal.of(problems)
    ledger_from = (amendment.effective or BEGINNING) if is_renumbered else BEGINNING
    if is_renumbered:
        warnings += _renumbering(account, terms, amendment)
    elif amendment.effective and not unlike and any(account.months.values()):
        warnings.append(
            Problem(
                f"The change to {account.code} moves no figure, so it applies to all months and "
                f"not only from {amendment.effective}."
            )
        )
    stored = {"terms": terms, "effective": effective, "ledger_from": ledger_from, "file": file}
    account.record(events.TermsChanged, metadata, **stored)
    return f"changed from {month}" if (month := ledger_from or effective) else "changed"


def _renumbering(account: Account, terms: Terms, amendment: Amendment) -> list[Problem]:
    """Warn of, or refuse, new ledger numbers that would change closed months' journals."""
    dated = renumbered(account.dated_numbers, terms.ledger, amendment.effective or BEGINNING)
    pairs = (
        (account.numbers_at(row.month), numbers_at(dated, row.month)) for row in account.closed
    )
    if amendment.correct or not any(old and new and new.renumbers(old) for old, new in pairs):
        return []
    cause = (
        f"The new general ledger numbers of {account.code} reach months that are closed, through "
        f"{account.closed_through}."
    )
    if amendment.effective:
        raise Refusal(cause, _LATER_OR_CORRECT)
    remedy = phrase(
        "If they start later, give their first month in {}. If you have already saved them, "
        "first set up the old numbers again.",
        parameter("effective"),
    )
    return [Problem(cause, remedy)]


def _effective(account: Account, terms: Terms, old: Terms, amendment: Amendment) -> Month:
    keys = [key for key in terms.__struct_fields__ if getattr(terms, key) != getattr(old, key)]
    settings = [Setting(key) for key in keys or ["ledger"]]
    listed = phrase(", ".join("{}" for _ in settings), *settings)
    cause = phrase("The terms of {} differ from the ledger's in: {}.", account.code, listed)
    in_use = any(account.months.values())
    is_remeasured = "currency" in keys or not is_same_unit(terms.unit, old.unit)
    if in_use and is_remeasured:
        raise Refusal(cause, "An account with entries keeps its currency and unit; open a new one.")
    has_date = in_use or (amendment.effective and not is_remeasured)
    dated = has_date and not old.calculates_like(terms)
    if not amendment.reason.strip() or (dated and not amendment.effective):
        needed = parameters(**{"effective": "YYYY-MM"} if dated else {}, reason=ANY_VALUE)
        raise Refusal(cause, phrase("To change them, try again with {}.", needed))
    if not dated:
        return account.dated_terms[-1][0] if has_date else BEGINNING
    assert amendment.effective
    if amendment.effective <= account.closed_through and not amendment.correct:
        closed = phrase("{} The account is closed through {}.", cause, account.closed_through)
        raise Refusal(closed, _LATER_OR_CORRECT)
    return amendment.effective


def _changes_unit(view: LedgerView, terms: TariffTerms) -> bool:
    known = view.tariff(terms.id).dated_terms if tariff_stream(terms.id) in view.streams else {}
    return any(
        not is_same_unit(other.unit, terms.unit)
        for month, other in known.items()
        if month != terms.effective
    )


def _token_errors(ledger: LedgerSession, definitions: Definitions) -> Iterator[Problem]:
    for grant in tokens(ledger):
        holder = Person(grant.name, grant.role, grant.accounts)
        for terms in definitions.accounts:
            hidden = sorted(code for code in terms.links if not holder.sees(code))
            if hidden and holder.sees(terms.id) and grant.expires > ledger.now:
                cause = f"The token of {grant.name} covers {terms.id}, and not {hidden[0]}."
                yield Problem(cause, "Revoke that token first, then create one for both accounts.")


def _set_tariff(
    view: LedgerView, terms: TariffTerms, file: SourceFile, metadata: EventMetadata
) -> str | None:
    if tariff_stream(terms.id) not in view.streams:
        view.add(start(tariff_stream(terms.id)))
    tariff = view.tariff(terms.id)
    known = tariff.dated_terms.get(terms.effective)
    if known and is_same_unit(known.unit, terms.unit) and not metadata.reason.strip():
        terms = structs.replace(terms, unit=known.unit)
    if known == terms:
        return "unchanged"
    if known and not metadata.reason.strip():
        return None
    tariff.record(events.TariffSet, metadata, terms=terms, file=file)
    return "replaced" if known else "set"


def _set_utility(
    view: LedgerView, utility: Utility, file: SourceFile, metadata: EventMetadata
) -> str:
    known = view.utility
    if known == utility:
        return "unchanged"
    if UTILITY_STREAM not in view.streams:
        view.add(start(UTILITY_STREAM))
    view.get(UTILITY_STREAM).record(events.UtilitySet, metadata, utility=utility, file=file)
    return "changed" if known else "set"
