"""Check a currency code or sign from a file against an account's currency."""

_DOLLARS = "USD CAD AUD NZD MXN SGD HKD TWD ARS CLP COP BSD BBD BMD BZD JMD TTD XCD FJD NAD"
_SIGNS = {
    "$": _DOLLARS,
    "US$": "USD",
    **dict.fromkeys(("C$", "CA$", "CDN$"), "CAD"),
    **dict.fromkeys(("A$", "AU$"), "AUD"),
    "NZ$": "NZD",
    "€": "EUR",
    "£": "GBP",
    "¥": "JPY CNY",
}


def fits(written: str, currency: str) -> bool:
    return currency in _SIGNS[written].split() if written in _SIGNS else written == currency


def is_known(sign: str) -> bool:
    """Return whether the text names a currency that can be checked. A sign such as kr cannot."""
    return sign in _SIGNS or (len(sign) == 3 and sign.isascii() and sign.isupper())
