"""Run the application and the scheduler until told to stop."""

import json
import logging
import signal
import sys
from collections.abc import Callable, Iterable
from datetime import UTC, datetime
from ipaddress import ip_address, ip_network
from typing import Any, NamedTuple
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from waitress.server import create_server
from werkzeug.middleware.proxy_fix import ProxyFix

from adapters.scheduler.jobs import Site
from adapters.scheduler.runner import Scheduler
from adapters.web.app import USUAL_UPLOAD_MB, create_app
from adapters.web.owner import Owner
from domain.common.problems import Refusal
from service.log.records import time_text


class Listening(NamedTuple):
    host: str = "127.0.0.1"
    port: int = 8000
    trusted_proxy: str | None = None
    upload_mb: int = USUAL_UPLOAD_MB


class _JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": time_text(datetime.fromtimestamp(record.created, UTC)),
            "level": record.levelname.lower(),
        }
        line |= {"message": record.getMessage(), **getattr(record, "details", {})}
        if record.exc_info:
            line["traceback"] = self.formatException(record.exc_info)
        return json.dumps(line)


def behind_proxy(app: WSGIApplication, proxies: str) -> WSGIApplication:
    """waitress can believe one address only, and a load balancer has a range."""
    try:
        names = ["0.0.0.0/0", "::/0"] if proxies == "*" else proxies.split(",")
        networks = [ip_network(name.strip(), strict=False) for name in names]
    except ValueError:
        cause = f'The trusted proxy "{proxies}" is not an address or a range.'
        raise Refusal(cause, "Write it like 127.0.0.1 or 10.0.0.0/24.") from None
    believing = ProxyFix(app, x_for=1, x_proto=1)

    def choose(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        peer = ip_address(environ["REMOTE_ADDR"])
        is_proxy = any(peer in network for network in networks)
        return (believing if is_proxy else app)(environ, start_response)

    return choose


def serve(
    site: Site,
    listening: Listening,
    announce: Callable[[str], None],
    owner: Owner | None = None,
    *,
    jobs: bool = True,
) -> None:
    """An owner's terminal is no log, so it shows only what goes wrong."""
    handler = logging.StreamHandler()
    handler.setFormatter(_JsonLines())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.getLogger("trueup").setLevel(logging.WARNING if owner else logging.INFO)
    for chatty in ("apscheduler", "waitress.queue"):
        logging.getLogger(chatty).setLevel(logging.ERROR)

    options: dict[str, Any] = {
        "host": listening.host,
        "port": listening.port,
        "threads": 8,
        "ident": "trueup",
    }
    # A little above the application's limit, so that a near miss gets its clearer answer.
    options["max_request_body_size"] = (listening.upload_mb + 16) * 1024 * 1024
    app = create_app(site, listening.upload_mb, owner)
    options["clear_untrusted_proxy_headers"] = not listening.trusted_proxy
    served = behind_proxy(app, listening.trusted_proxy) if listening.trusted_proxy else app
    for name in ("base.html", "fields.html", "parts.html"):  # so that no visitor waits for these
        app.jinja_env.get_template(name)
    try:
        server = create_server(served, **options)
    except (OSError, ValueError) as error:
        cause = f"Cannot listen on {listening.host}, port {listening.port}: {error}."
        raise Refusal(cause, "Choose another with --port.") from None
    scheduler = Scheduler(site) if jobs else None
    if scheduler:
        scheduler.start()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    url = f"http://{listening.host}:{getattr(server, 'effective_port', listening.port)}"
    if owner:
        owner.url = url
    announce(url)
    try:
        server.run()
    finally:
        if scheduler:
            scheduler.shutdown()
