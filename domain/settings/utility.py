"""Who files, and with whom: what a filing's cover letter and headings say."""

from collections.abc import Iterator
from typing import Annotated, Literal

from msgspec import Meta

from domain.common.problems import Problem
from domain.common.settings import Settings, needs

# Control characters, line separators, and what the XML of a Word file cannot hold.
_CHARACTER = r"[^\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]"
ONE_LINE = rf"^{_CHARACTER}{{0,200}}\Z"
ONE_LINE_RULE = "one line of up to 200 characters, with no tab or other control character"

OneLine = Annotated[str, Meta(pattern=ONE_LINE, description=ONE_LINE_RULE)]
Lines = Annotated[
    str,
    Meta(
        pattern=rf"^(?:{_CHARACTER}|\n){{0,1000}}\Z",
        description="up to 1,000 characters, with no control character but line breaks",
    ),
]


class Utility(Settings, frozen=True):
    """The details of the utility and its regulator that a filing's letter and headings print."""

    name: OneLine = ""
    address: Lines = ""
    signer: Lines = ""
    addressee: Lines = ""
    regulator: OneLine = ""
    docket: OneLine = ""
    paper: Literal["letter", "a4"] = "letter"

    def errors(self) -> Iterator[Problem]:
        if not self.name.strip():
            yield needs("The utility", "name", "the name that it files under")
