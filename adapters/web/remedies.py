"""Remedies are written for the command line. Pages and the API put their own controls in them."""

import re
from collections.abc import Callable

# Each option's label on the pages. In the API it is the parameter of the same name.
LABELS = {
    "account": "Accounts",
    "add": "Add to a known document",
    "amend": "Ordered rate",
    "amount": "Amount",
    "correct": "Correction",
    "dates": "Dates",
    "decimal": "Decimal mark",
    "drop-forecasts": "Drop forecasts",
    "effective": "Effective month",
    "encoding": "Encoding",
    "interest": "Interest",
    "invoice": "Invoice",
    "keep-other-sources": "Keep the other sources",
    "month": "Month",
    "order": "Order number",
    "profile": "Import profile",
    "reason": "Reason",
    "ref": "Its own name",
    "replace": "The whole of its months",
    "supersedes": "Amends",
    "template": "Template",
    "to": "To",
}
_SWITCHES = {"add", "correct", "drop-forecasts", "keep-other-sources", "replace"}
_PARAMETERS = {"account": "accounts"}
_BLANKS = ('"..."', "YYYY-MM", "NUMBER")
# A value ends before the punctuation of its sentence. These words are the sentence going on.
_OPTION = r'--([a-z-]+)(?: ("\.\.\."|(?!(?:or|and|to|too|in|with)\b|--)[^\s,;]*[^\s,;.]))?'
_RUN = re.compile(rf"(?<!\S){_OPTION}(?: {_OPTION})*")
_OPERATOR = "Ask whoever runs Trueup to"
# What is no option: as the command line has it, then on a page, then in the API.
_PHRASES = [
    (
        r"Add an \[account\.rate\] table and run trueup setup",
        'Tick "Rate" in its terms',
        "Add an [account.rate] table, and POST it to /accounts",
    ),
    (
        r'Add an \[account\.ledger\] table with principal = "\.\.\." and run trueup setup',
        'Fill in "General ledger" in its terms',
        "Add an [account.ledger] table with principal, and POST it to /accounts",
    ),
    (
        r'Add (\w+) = "\.\.\." to its \[account\.ledger\] table and run trueup setup',
        r'Fill in \1 under "General ledger" in its terms',
        r"Add \1 to its [account.ledger] table, and POST it to /accounts",
    ),
    (r"Leave out --cents", 'Clear "Prices in cents"', "Leave out cents"),
    (
        r"Leave out --replace or --add",
        f'Clear "{LABELS["replace"]}" or "{LABELS["add"]}"',
        "Leave out replace or add",
    ),
    (r"or add --correct", 'or tick "Correction"', "or add correct=true"),
    (r"use --add", f'tick "{LABELS["add"]}"', "use add=true"),
    (r"Run trueup setup first", "Open an account first", "POST an accounts file to /accounts"),
    (r"with: trueup log --account (\S+)", 'under "Entries".', r"at /entries?account=\1"),
    (r"with trueup entries", 'under "Entries"', "at /entries"),
    (r"Run trueup review", 'See "Findings"', "See /findings"),
    (r"Run trueup replay (.+)\.", r'Choose "Replay" on filing \1.', r"See /filings/\1/replay."),
    (r"trueup profile drafts a profile", 'choose "A new profile"', "send a profile with it"),
    (r"; trueup template writes a start", "", ""),
    (r" List them all with --placeholders\.", ' See "Placeholders".', ""),
    (r"Name another with --key", f"{_OPERATOR} name another", f"{_OPERATOR} name another"),
    (r"Check --db and TRUEUP_DB, .*", f"{_OPERATOR} look.", f"{_OPERATOR} look."),
    (r"Run trueup verify", f"{_OPERATOR} run trueup verify", f"{_OPERATOR} run trueup verify"),
]


def _on_page(option: str, value: str) -> str:
    label = f'"{LABELS[option]}"'
    if option in _SWITCHES:
        return f"{label} ticked"
    return f"{label} set to {value}" if value else label


def _in_api(option: str, value: str) -> str:
    name = _PARAMETERS.get(option, option.replace("-", "_"))
    if option in _SWITCHES:
        return f"{name}=true"
    return f"{name}={value}" if value else f"the parameter {name}"


def _reworded(text: str, face: int, control: Callable[[str, str], str]) -> str:
    def run(found: re.Match[str]) -> str:
        options = re.findall(_OPTION, found[0])
        if any(option not in LABELS for option, _ in options):
            return found[0]  # somebody's own words, in a memo or a name
        messages = []
        for option, value in options:
            if option in _SWITCHES and value:
                messages.append(f"{control(option, '')} {value}")
            else:
                messages.append(control(option, "" if value in _BLANKS else value))
        return " and ".join(messages)

    for phrase in _PHRASES:
        text = re.sub(phrase[0], phrase[face], text)
    return _RUN.sub(run, text)


def for_page(text: object) -> str:
    return _reworded(str(text), 1, _on_page)


def for_api(text: str) -> str:
    return _reworded(text, 2, _in_api)
