"""Where a ledger is. A location may hold a password, so no refusal repeats it."""

import re
from pathlib import Path

from sqlalchemy import URL, exc, make_url

from domain.common.problems import Refusal

_AS_URL = "Write it as a URL, like postgresql://user@host/name."
_IS_NO_PATH = re.compile(
    r"(?i)(^|[\s;])(dbname|database|host|hostaddr|server|port|user|password|service|sslmode)\s*="
    r"|^postgres\S*:|^[^/\\\s:]{2,}:\S+@"
).search


def url_of(location: str) -> URL:
    if "://" not in location:
        path = Path(location).expanduser().absolute()
        # Release 1 made files of such names, and those still open.
        if _IS_NO_PATH(location) and not path.is_file():
            raise Refusal("The ledger is given as a database's settings, not as a file.", _AS_URL)
        return URL.create("sqlite", database=str(path))
    try:
        url = make_url(location)
    except (exc.ArgumentError, ValueError):
        raise Refusal("The ledger's URL cannot be read.", _AS_URL) from None
    if url.get_backend_name() in ("postgresql", "postgres"):
        _refuse_cut_password(location, url)
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
        return url_of(url.database or "")
    raise Refusal(
        f"A ledger cannot be kept in {url.drivername}.", "Give a file or a PostgreSQL URL."
    )


def _refuse_cut_password(location: str, url: URL) -> None:
    """A password ends at the first @, so the rest of it would be shown as the host."""
    after_user = location.partition("://")[2].partition(":")[2]
    rest = re.sub(r"[?&][a-z_]+=[^&]*", "", after_user.partition("@")[2])
    if url.password is not None and "@" in rest:
        remedy = "Write it as %40, or keep the password in ~/.pgpass."
        raise Refusal("The password in the ledger's URL holds an @.", remedy)
