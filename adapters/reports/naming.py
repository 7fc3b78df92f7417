"""How the command line writes the parameters that a message names."""

from domain.common.messages import ANY_VALUE, Name, Parameters, plain_name


def option_of(parameter: str) -> str:
    return f"--{parameter.replace('_', '-')}"


def as_options(name: Name) -> str:
    if not isinstance(name, Parameters):
        return plain_name(name)
    words = []
    for key, value in name.values:
        words.append(option_of(key))
        if isinstance(value, str) and value:
            words.append(f'"{value}"' if value == ANY_VALUE or " " in value else value)
    return " ".join(words)
