"""Sentences that name a parameter, a setting or a command, without saying how it is spelt.

The command line prints the parameter ``correct`` as ``--correct``, the API as ``correct=true``,
and a page as the label of a tick box. Each of them passes its own ``Naming`` to ``spell``.
"""

from collections.abc import Callable

from msgspec import Struct

ANY_VALUE = "..."  # the person chooses the value


class Parameters(Struct, frozen=True, tag="parameters"):
    """Parameters of an operation. A value is True for a switch, or "" to give only the name."""

    values: tuple[tuple[str, str | bool], ...]


class Setting(Struct, frozen=True, omit_defaults=True, tag="setting"):
    """A setting of an account or tariff, named by its key and optionally with a value."""

    key: str
    value: str | bool = ""


class Command(Struct, frozen=True, omit_defaults=True, tag="command"):
    """Another operation, named by its command."""

    name: str


Name = Parameters | Setting | Command
Naming = Callable[[Name], str]


class Phrase(Struct, frozen=True, tag="phrase"):
    """A template in which each {} stands for one of the values, in order."""

    template: str
    values: "tuple[str | Parameters | Setting | Command | Phrase, ...]"

    def __str__(self) -> str:
        return spell(self, plain_name)


Message = str | Phrase


def phrase(template: str, *values: Message | Name) -> Phrase:
    """Build a message. Pass text that a user typed as a value, because it may contain braces."""
    return Phrase(template, values)


def parameters(**values: str | bool) -> Parameters:
    return Parameters(tuple(values.items()))


def parameter(name: str) -> Parameters:
    return Parameters(((name, ""),))


def spell(message: Message | Name, naming: Naming) -> str:
    if isinstance(message, str):
        return message
    if isinstance(message, Phrase):
        return message.template.format(*(spell(value, naming) for value in message.values))
    return naming(message)


def plain_name(name: Name) -> str:
    """Return the name as the API and a settings file write it."""
    if isinstance(name, Command):
        return f"trueup {name.name}"
    if isinstance(name, Setting):
        value = "true" if name.value is True else f'"{name.value}"'
        return f"{name.key} = {value}" if name.value else f'"{name.key}"'
    return " and ".join(
        f"{key}={'true' if value is True else value}" if value else f"the parameter {key}"
        for key, value in name.values
    )


CORRECTION = parameters(correct=True, reason=ANY_VALUE)
