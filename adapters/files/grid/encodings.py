"""Which encoding a text was saved in."""

import codecs
import io
import re
from typing import NamedTuple

from adapters.files.upload import CHUNK_BYTES, Upload
from domain.common.problems import Problem, Refusal

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = {
    "cp1252": "Windows-1252",
    "mac_roman": "Mac Roman",
    "cp850": "DOS code page 850",
    "cp1250": "Windows-1250",
    "cp1251": "Windows-1251",
    "cp1253": "Windows-1253",
    "cp1254": "Windows-1254",
    "cp932": "Shift JIS",
    "gb18030": "GB 18030",
}
_WESTERN = ("cp1252", "mac_roman", "cp850")
_SMALL, _CAPITAL = "àáâãäçèéêëíîïñóôõöùúûüœß", "ÀÁÂÃÄÇÈÉÊËÍÎÏÑÓÔÕÖÙÚÛÜŒ"
_SIGNS = "\u00a0\u2013\u2014\u2018\u2019\u201c\u201d·°²³€£«»§©®"
_UNLIKELY = re.compile(
    f"[^\0-\x7f{_SMALL}{_CAPITAL}{_SIGNS}]|[a-z][{_CAPITAL}]|[{_SMALL}{_CAPITAL}]{{3}}"
    f"|[A-Z][{_CAPITAL}][a-z]|[A-Za-z][{_SIGNS[3]}{_SIGNS[5:]}][a-z]"
).search
_BROKEN_UTF8 = re.compile(b"\xc3[\xa1-\xbf]").search
_ACCENTED_WORDS = re.compile(rb"[A-Za-z]{0,30}[\x80-\xff][A-Za-z@-~\x80-\xff]{0,60}")
_SAMPLE_WORDS = 500


class Encoding(NamedTuple):
    codec: str
    guessed: str = ""  # its name, where the file does not prove it

    @property
    def warnings(self) -> list[Problem]:
        remedy = "If names look wrong, save the file as UTF-8."
        return [Problem(f"The file was read as {self.guessed}.", remedy)] if self.guessed else []


def is_codec(name: str) -> bool:
    try:
        return "a".encode(name).decode(name) == "a"
    except (LookupError, ValueError, TypeError):
        return False


def marked_codec(start: bytes) -> str | None:
    if start.count(0) > len(start) // 4 and not start.startswith(tuple(m for m, _ in _MARKS)):
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return next((name for mark, name in _MARKS if start.startswith(mark)), None)


def encoding_of(upload: Upload, stated: str | None = None, declared: str = "") -> Encoding:
    """Trust a byte-order mark first, then the person's choice, then what the file declares."""
    if codec := marked_codec(upload.start(4096)) or stated:
        if not _decodes(upload, codec):
            cause = (
                f"The file is not valid {codec.removesuffix('-sig').upper()} text, nor a workbook."
            )
            raise upload.refusal(cause, "Save it again as UTF-8.")
        return Encoding(codec)
    if _decodes(upload, "utf-8"):
        return Encoding("utf-8")
    if is_codec(declared) and "16" not in declared and _decodes(upload, declared):
        return Encoding("cp1252" if codecs.lookup(declared).name == "iso8859-1" else declared)
    sample = _sample(upload)
    # Statistics need more words than most ledgers have, so an ordinary Western reading comes first.
    likely = [codec for codec in _WESTERN if not _UNLIKELY(sample.decode(codec, "replace"))]
    if "mac_roman" in likely and b"\r\n" not in upload.start(4096):
        likely = [codec for codec in likely if codec != "cp850"]  # DOS ends its lines so
    if "cp1252" not in likely:
        likely = _ranked(sample, likely or list(_CODE_PAGES)) + likely
    for codec in [*likely, *_WESTERN]:
        if _decodes(upload, codec):
            return Encoding(codec, _CODE_PAGES[codec])
    raise _not_text(upload)


def decoded(
    upload: Upload, stated: str | None = None, declared: str = ""
) -> tuple[str, list[Problem]]:
    encoding = encoding_of(upload, stated, declared)
    return upload.start().decode(encoding.codec, "replace"), encoding.warnings


def _ranked(sample: bytes, candidates: list[str]) -> list[str]:
    from charset_normalizer import from_bytes

    matches = from_bytes(sample, cp_isolation=candidates, threshold=1.0)
    return [
        codec for match in matches for codec in candidates if codec in match.could_be_from_charset
    ]


def _sample(upload: Upload) -> bytes:
    """The words that tell encodings apart."""
    words: dict[bytes, None] = {}
    with upload.open() as file:
        while chunk := file.read(CHUNK_BYTES):
            if not chunk.isascii() and len(words) < _SAMPLE_WORDS:
                words |= dict.fromkeys(_ACCENTED_WORDS.findall(chunk))
    whole = [word for word in words if not word.isascii() and _is_utf8(word)]
    if any(map(_BROKEN_UTF8, whole)):
        raise upload.refusal(
            "The file is UTF-8 with a broken character.", "Save it again as UTF-8."
        )
    return b" ".join(list(words)[:_SAMPLE_WORDS])


def _is_utf8(word: bytes) -> bool:
    return "\ufffd" not in word.decode(errors="replace")


def _decodes(upload: Upload, codec: str) -> bool:
    """In small pieces, so that a file past the limits is never held in memory."""
    try:
        with io.TextIOWrapper(upload.open(), codec, newline="") as file:
            while chunk := file.read(CHUNK_BYTES):
                if "\0" in chunk:
                    raise _not_text(upload)
    except UnicodeError:
        return False
    return True


def _not_text(upload: Upload) -> Refusal:
    return upload.refusal("This is neither text nor a workbook.", "Save it as CSV, .xlsx or .ods.")
