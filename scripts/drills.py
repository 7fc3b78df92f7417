"""Break real processes in the middle of a post, and see that the ledger holds.

python -m scripts.drills [KILLS]

Needs Linux and PostgreSQL's programs. As root the full disk is a real one; else a file size limit.
"""

import os
import random
import resource
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from pathlib import Path

from adapters.store.database import Database
from domain.common.months import shift, span
from scripts.cluster import Cluster, cluster
from scripts.workload import (
    FIRST_MONTH,
    TRUEUP,
    answer,
    call,
    codes,
    open_accounts,
    purchases,
    write_purchases,
)

ACCOUNTS, MONTHS, ROWS = codes(3), span(FIRST_MONTH, shift(FIRST_MONTH, 3)), 2400


class Drill:
    def __init__(self, ledger: str, folder: Path) -> None:
        self.ledger, self.folder = ledger, folder
        open_accounts(ledger, folder, ACCOUNTS)

    def file(self, name: str, rows: int = ROWS) -> Path:
        return write_purchases(self.folder / f"{name}.csv", purchases(ACCOUNTS, MONTHS, rows, name))

    def start(self, file: Path, prepare: Callable[[], None] | None = None) -> subprocess.Popen[str]:
        command = [TRUEUP, "post", str(file), "--db", self.ledger]
        return subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, preexec_fn=prepare
        )

    def ask(self, query: str) -> list[tuple[str, int]]:
        with Database(self.ledger) as database, database.transaction(write=False) as connection:
            return [(name, count) for name, count in connection.exec_driver_sql(query)]

    def posted(self) -> dict[str, int]:
        """How many rows of each file count."""
        return dict(
            self.ask(
                "SELECT file, count(*) FROM entries_in_force WHERE kind = 'purchase' GROUP BY 1"
            )
        )

    def refusal(self, process: subprocess.Popen[str]) -> str:
        output, errors = process.communicate()
        assert (process.returncode, output) == (2, ""), errors
        assert "Traceback" not in errors
        return errors.splitlines()[0]

    def recovers(self, file: Path, rows: int) -> None:
        assert file.name not in self.posted()
        assert answer(self.ledger, "post", file)["added"] == self.posted()[file.name] == rows
        answer(self.ledger, "verify")

    def kills(self, count: int) -> str:
        chance, outcomes, acknowledged = random.Random(9), Counter[str](), []
        for number in range(count):
            if not number % 10:  # a whole post, to learn how long one takes by now
                began = time.perf_counter()
                self.start(self.file(f"whole{number}")).communicate()
                whole = time.perf_counter() - began
                acknowledged.append(f"whole{number}.csv")
            process = self.start(self.file(f"killed{number}"))
            time.sleep(whole * chance.uniform(0.6, 1.05))  # before that it is only starting up
            process.send_signal(signal.SIGKILL)
            if "Posted" in process.communicate()[0]:
                acknowledged.append(f"killed{number}.csv")
        posted = self.posted()
        assert set(posted.values()) == {ROWS}, "a post is partial or doubled"
        assert posted.keys() >= set(acknowledged), "an acknowledged post is lost"
        for name in (f"killed{number}.csv" for number in range(count)):
            outcomes[
                "acknowledged"
                if name in acknowledged
                else "whole but not acknowledged"
                if name in posted
                else "absent"
            ] += 1
        answer(self.ledger, "post", *sorted(self.folder.glob("killed*.csv"))[:20])
        assert set(self.posted().values()) == {ROWS}
        answer(self.ledger, "verify")
        return ", ".join(f"{n} {outcome}" for outcome, n in outcomes.most_common())

    def race(self, posts_each: int) -> str:
        """Eight writers; each file is posted by two of them."""
        files = [self.file(f"raced{number}", 120) for number in range(4 * posts_each)]

        def post(file: Path) -> bool:
            process = self.start(file)
            output, errors = process.communicate()
            assert process.returncode == 0, errors
            return "Posted" in output

        with ThreadPoolExecutor(8) as pool:
            assert sum(pool.map(post, sorted(files * 2))) == len(files)
        assert all(self.posted()[file.name] == 120 for file in files)
        answer(self.ledger, "verify")
        return f"{2 * len(files)} posts of {len(files)} files, each there once"

    def stopped_server(self, server: Cluster) -> str:
        file = self.file("stopped", 60_000)
        process = self.start(file)
        locks = (
            "SELECT mode, 1 FROM pg_locks WHERE relation = 'events'::regclass AND mode = "
            "'RowExclusiveLock'"
        )
        while not self.ask(locks):
            assert process.poll() is None, "the post ended before the server could be stopped"
        process.send_signal(signal.SIGSTOP)  # so that it cannot finish while the server goes down
        server.crash()
        process.send_signal(signal.SIGCONT)
        message = self.refusal(process)
        server.start()
        self.recovers(file, 60_000)
        return message


@contextmanager
def _small_disk(folder: Path) -> Iterator[bool]:
    mount = ["mount", "-t", "tmpfs", "-o", "size=16m", "trueup-drill", str(folder)]
    mounted = os.geteuid() == 0 and subprocess.run(mount, capture_output=True).returncode == 0
    try:
        yield mounted
    finally:
        if mounted:
            subprocess.run(["umount", str(folder)], check=True)


def full_disk(folder: Path, *, real: bool) -> str:
    def limit() -> None:
        resource.setrlimit(resource.RLIMIT_FSIZE, (500_000, 500_000))

    disk = folder / "disk"
    disk.mkdir()
    with _small_disk(disk) if real else nullcontext(False) as mounted:
        drill = Drill(str(disk / "ledger.db"), folder)
        file, filler = drill.file("full", 20_000), disk / "filler"
        filler.write_bytes(bytes(shutil.disk_usage(disk).free - 500_000) if mounted else b"")
        message = drill.refusal(drill.start(file, None if mounted else limit))
        filler.unlink()
        drill.recovers(file, 20_000)
    return f"({'a full disk' if mounted else 'a size limit'}) {message}"


def truncated_file(folder: Path) -> str:
    ledger = folder / "cut.db"
    drill = Drill(str(ledger), folder)
    answer(ledger, "post", drill.file("before"))
    whole = ledger.read_bytes()
    for size in (0, 50, 4096, len(whole) // 2, len(whole) - 4096, len(whole) - 100):
        ledger.write_bytes(whole[:size])
        result = call(ledger, "verify")
        assert result.exit_code in (1, 2), f"cut to {size} bytes, it still verifies"
    ledger.write_bytes(whole[: len(whole) // 2])
    return drill.refusal(drill.start(drill.file("after")))


def main(kills: int) -> None:
    with tempfile.TemporaryDirectory() as name, cluster() as server:
        folder = Path(name)
        for database, ledger in (("SQLite", str(folder / "ledger.db")), ("PostgreSQL", server.url)):
            drill = Drill(ledger, folder)
            print(f"{database}, {kills} kills: {drill.kills(kills)}", flush=True)
            print(f"{database}, 8 racing writers: {drill.race(5)}", flush=True)
        print(f"PostgreSQL stopped mid-post: {drill.stopped_server(server)}")
        print(f"Full disk: {full_disk(folder, real=True)}")
        print(f"Truncated file: {truncated_file(folder)}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 200)
