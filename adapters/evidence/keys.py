"""The signing key, which lives outside the database and is readable only by its owner."""

import os
import re
from contextlib import suppress
from pathlib import Path

import click
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from adapters.files.writing import draft_of, finish, make_folder, write_whole
from domain.common.messages import parameter, phrase
from domain.common.problems import Refusal
from service.evidence.checkpoints import public_text


def key_path(given: Path | None = None) -> Path:
    usual = Path(click.get_app_dir("trueup"), "signing-key.pem")
    return given or Path(os.environ.get("TRUEUP_KEY") or usual)


def signing_key(path: Path) -> Ed25519PrivateKey:
    """Made on first use, with its public half beside it."""
    if not path.exists():
        _create(path)
    if os.name == "posix" and path.stat().st_mode & 0o077:
        raise Refusal(f"Others can read the signing key {path}.", f"Run: chmod 600 {path}")
    with suppress(ValueError, TypeError, UnsupportedAlgorithm):
        key = serialization.load_pem_private_key(path.read_bytes(), None)
        if isinstance(key, Ed25519PrivateKey):
            return key
    raise Refusal(
        f"{path} is not an Ed25519 private key in PEM form.",
        phrase("Name another in {}, or in TRUEUP_KEY.", parameter("key")),
    )


def _create(path: Path) -> None:
    key = Ed25519PrivateKey.generate()
    pem = key.private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    make_folder(path.parent, 0o700)
    # Linked into place whole, and never over a key that another process has just made.
    with draft_of(path, 0o600) as (draft, file), suppress(FileExistsError):
        file.write(pem)
        finish(file)
        path.hardlink_to(draft)
        write_whole(path.with_suffix(".pub"), f"{public_text(key)}\n".encode())


def pinned_key(given: str | None) -> str | None:
    """A public key, given as its hex digits or as a file that holds them."""
    if given is None:
        return None
    text = given
    with suppress(OSError), Path(given).open(encoding="utf-8-sig", errors="replace") as file:
        text = file.read(200)
    if not re.fullmatch(r"[0-9a-f]{64}", text := text.strip().lower()):
        raise Refusal("That is not a public key.", "Give its 64 hex digits, or its .pub file.")
    return text
