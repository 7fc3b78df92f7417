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
    role: str
    accounts: tuple[str, ...] = ()  # none for all of them


def _covered(grants: Iterable[Grant]) -> tuple[str, ...]:
    lists = [grant.accounts for grant in grants]
    return tuple(sorted({code.lower() for one in lists for code in one})) if all(lists) else ()


class Person(NamedTuple):
    name: str
    role: str = ""  # none for someone with direct access to the database
    accounts: tuple[str, ...] = ()  # none for all of them
    grants: tuple[Grant, ...] = ()  # of someone with several roles, each on its own accounts
    identity: str = ""  # at the provider of single sign-on; it outlasts a change of name

    @classmethod
    def with_grants(cls, name: str, grants: Sequence[Grant], identity: str) -> "Person":
        roles = " and ".join(role for role in ROLES if any(one.role == role for one in grants))
        assert roles  # or she would count as having direct access
        return cls(name, roles, _covered(grants), tuple(grants), identity)

    def _allowing(self, action: str) -> list[Grant]:
        grants = self.grants or [Grant(self.role, self.accounts)]
        return [grant for grant in grants if not grant.role or action in ROLES[grant.role]]

    def may(self, action: str) -> bool:
        """On some account."""
        return bool(self._allowing(action))

    def acting(self, action: str) -> "Person":
        """The same person, seeing only the accounts on which she may do this."""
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
        self.acting(action)  # which refuses a role that may do it nowhere
        if not self.may_everywhere(action):
            raise Forbidden("You may do this on only some of your accounts.", "Name one of those.")

    def sees(self, code: str) -> bool:
        return not self.accounts or code.lower() in map(str.lower, self.accounts)

    def recorded(self, event: events.Event) -> bool:
        is_same = bool(self.identity) and event.identity == self.identity
        return is_same or event.by.casefold() == self.name.casefold()


class Access(Stream):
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
    def __init__(self) -> None:
        super().__init__()
        self.waiting: events.ChangeHeld | None = None

    def apply(self, event: events.Event) -> None:
        super().apply(event)
        self.waiting = event if isinstance(event, events.ChangeHeld) else None
