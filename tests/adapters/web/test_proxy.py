"""The manual's nginx configuration, run for real."""

import re
import subprocess

import pytest
import requests

from tests.certificates import certificate, free_port, is_listening
from tests.serving import csrf_of, eventually, served, token
from tests.test_manual import blocks


@pytest.mark.parametrize(
    ("proxies", "is_believed"), [("10.1.0.0/16,127.0.0.0/8", True), ("10.0.0.1", False)]
)
def test_the_manuals_proxy(quarter, program, proxies, is_believed):
    folder, port, secret = quarter.folder, free_port(), token(quarter, "ann", "accountant")
    (site,) = (text for kind, _, text in blocks("reference/operations.md") if kind == "nginx")
    certified, key = certificate(folder)
    with served(quarter, "--trusted-proxy", proxies) as url:
        for theirs, ours in (
            ("listen 443", f"listen 127.0.0.1:{port}"),
            ("/etc/ssl/trueup.crt", certified),
            ("/etc/ssl/trueup.key", key),
            ("http://127.0.0.1:8000", url),
        ):
            assert theirs in site
            site = site.replace(theirs, str(ours))
        temporary = "".join(
            f"{use}_temp_path {folder}; "
            for use in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        )
        whole = f"daemon off; master_process off; pid {folder}/pid; events {{}}\n"
        whole += f"http {{ access_log off; {temporary}{site} }}"
        command = [program("nginx", "/usr/sbin/nginx"), "-e", "stderr", "-c", quarter.file(whole)]
        with subprocess.Popen(command) as nginx, requests.Session() as browser:
            try:
                eventually(lambda: is_listening(port))
                browser.trust_env, browser.verify, front = (
                    False,
                    certified,
                    f"https://127.0.0.1:{port}",
                )
                form = {"csrf": csrf_of(browser.get(f"{front}/sign-in")), "token": secret}
                page = browser.post(
                    f"{front}/sign-in", form, headers={"X-Forwarded-For": "192.0.2.1"}
                )
                large = "account,month,kind,amount\na,2008-04,adjustment,1\n" + "\n" * 2_000_000
                headers = {"Authorization": f"Bearer {secret}"}
                assert (
                    browser.post(f"{front}/api/v1/entries", large, headers=headers).json()["added"]
                    == 1
                )
            finally:
                nginx.kill()
    assert "ann, accountant" in page.text
    assert ("Strict-Transport-Security" in page.headers) == is_believed
    assert bool(re.search(f'will not change: <a href="{front}', page.text)) == is_believed
    assert "192.0.2.1" not in (folder / "server.log").read_text()


def test_a_proxy_that_could_never_match_is_refused(quarter):
    assert "is not an address or a range" in quarter.refused(
        "serve --port 0 --trusted-proxy proxy.example.com"
    )
