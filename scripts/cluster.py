"""A PostgreSQL server of one's own on this machine, for tests and drills that stop it."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


def programs() -> Path | None:
    found = shutil.which("pg_ctl") or max(
        Path("/usr/lib/postgresql").glob("*/bin/pg_ctl"), default=None
    )
    return Path(found).parent if found else None


class Cluster:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.url = f"postgresql://trueup@/postgres?host={folder}"

    def run(self, program: str, *arguments: str, check: bool = True) -> None:
        # PostgreSQL refuses to run as root.
        user = "postgres" if os.geteuid() == 0 else None
        command = [f"{programs()}/{program}", "-D", str(self.folder / "data"), *arguments]
        subprocess.run(command, check=check, user=user, cwd=self.folder, capture_output=True)

    def start(self) -> None:
        options = f"-c listen_addresses= -k {self.folder}"
        self.run("pg_ctl", "-w", "-l", str(self.folder / "log"), "-o", options, "start")

    def crash(self) -> None:
        self.run("pg_ctl", "-w", "-m", "immediate", "stop", check=False)


@contextmanager
def cluster() -> Iterator[Cluster]:
    with tempfile.TemporaryDirectory() as folder:
        if os.geteuid() == 0:
            shutil.chown(folder, "postgres")
        made = Cluster(Path(folder))
        made.run("initdb", "--no-sync", "-A", "trust", "-U", "trueup", "-E", "UTF8")
        made.start()
        try:
            yield made
        finally:
            made.crash()
