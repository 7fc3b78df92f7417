"""Who may do what through the service, and the changes that wait for a second person."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from domain.common.problems import Forbidden
from domain.log import events
from domain.log.aggregate import Stream

ACCESS_STREAM = "access"
ROLES = {
    "auditor": {"read", "annotate"},
    "accountant": {"read", "annotate", "attach", "post"},
    "approver": {"read", "annotate", "attach", "approve"},
    "admin": {"read", "manage"},
}


class Grant(NamedTuple):
    """One role, and the accounts on which a person holds that role."""

    role: str
    accounts: tuple[str, ...] = ()  # empty means every account


def _covered(grants: Iterable[Grant]) -> tuple[str, ...]:
    """Return the accounts that the grants cover together. An empty result means every account."""
    lists = [grant.accounts for grant in grants]
    return tuple(sorted({code.lower() for one in lists for code in one})) if all(lists) else ()


class Person(NamedTuple):
    """The user on whose behalf a request runs.

    Attributes:
        name: The name that the log records.
        role: A key of ``ROLES``, or several joined by "and". It is blank for someone with direct
            access to the database, who may do anything.
        accounts: The ids of the accounts that the person may see. Empty means every account.
        grants: The roles of someone who signed in through single sign-on, each with its accounts.
        identity: The person's id at the single sign-on provider, which survives a change of name.
    """

    name: str
    role: str = ""
    accounts: tuple[str, ...] = ()
    grants: tuple[Grant, ...] = ()
    identity: str = ""

    @classmethod
    def with_grants(cls, name: str, grants: Sequence[Grant], identity: str) -> "Person":
        roles = " and ".join(role for role in ROLES if any(one.role == role for one in grants))
        assert roles  # a blank role would mean direct access to the database
        return cls(name, roles, _covered(grants), tuple(grants), identity)

    def _allowing(self, action: str) -> list[Grant]:
        grants = self.grants or [Grant(self.role, self.accounts)]
        return [grant for grant in grants if not grant.role or action in ROLES[grant.role]]

    def may(self, action: str) -> bool:
        """Return whether the person may do this on at least one account."""
        return bool(self._allowing(action))

    def acting(self, action: str) -> "Person":
        """Return the same person, limited to the accounts on which the action is allowed."""
        if not self.may(action):
            roles = " or ".join(role for role, actions in ROLES.items() if action in actions)
            raise Forbidden(f"The {self.role} role may not do this.", f"Ask an {roles}.")
        return self._replace(accounts=_covered(self._allowing(action))) if self.grants else self

    def may_everywhere(self, action: str) -> bool:
        if not self.may(action):
            return False
        allowed = self.acting(action)
        return not allowed.accounts or (
            bool(self.accounts) and all(map(allowed.sees, self.accounts))
        )

    def require(self, action: str) -> None:
        self.acting(action)  # raises if the role never allows the action
        if not self.may_everywhere(action):
            raise Forbidden(
                "You may do this on only some of your accounts.", "Name one of those accounts."
            )

    def sees(self, code: str) -> bool:
        return not self.accounts or code.lower() in map(str.lower, self.accounts)

    def recorded(self, event: events.Event) -> bool:
        """Return whether this person is the one who recorded the event."""
        is_same = bool(self.identity) and event.identity == self.identity
        return is_same or event.by.casefold() == self.name.casefold()


class Access(Stream):
    """The aggregate of the access tokens that have not been revoked, by lower-case name."""

    def __init__(self) -> None:
        super().__init__()
        self.tokens: dict[str, events.TokenGranted] = {}

    def apply(self, event: events.Event) -> None:
        super().apply(event)
        if isinstance(event, events.TokenGranted):
            self.tokens[event.name.casefold()] = event
        elif isinstance(event, events.TokenRevoked):
            del self.tokens[event.name.casefold()]


class HeldChange(Stream):
    """The aggregate of one request for a second approval.

    ``waiting`` holds the request until someone approves or rejects it.
    """

    def __init__(self) -> None:
        super().__init__()
        self.waiting: events.ChangeHeld | None = None

    def apply(self, event: events.Event) -> None:
        super().apply(event)
        self.waiting = event if isinstance(event, events.ChangeHeld) else None
