"""What one person's next request needs, kept in the database so that any process can serve it."""

import secrets
from datetime import timedelta
from typing import Any, TypeVar

import msgspec

from adapters.store.state import SharedState
from adapters.web.context import database, person
from domain.common.problems import NotFound
from service.log.records import sha256

T = TypeVar("T")
LIFE = timedelta(hours=2)


def _family(shape: type[Any]) -> SharedState:
    # A token that is granted again under the same name may cover less.
    who = msgspec.json.encode(person().acting("read"))
    return SharedState(database(), f"{shape.__name__} {sha256(who)}")


def put(value: object) -> str:
    key = secrets.token_urlsafe(24)
    _family(type(value)).swap(key, None, msgspec.json.encode(value).decode(), LIFE)
    return key


def get(key: str, shape: type[T], remedy: str) -> T:
    stored = _family(shape).get(key)
    if stored is None:
        raise NotFound("This page has expired, because it is kept for only two hours.", remedy)
    return msgspec.json.decode(stored, type=shape)
