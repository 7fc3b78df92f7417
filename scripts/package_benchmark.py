"""Time the PDF of NRG's filing beside its replay.

python -m scripts.package_benchmark FOLDER
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from scripts.workload import TRUEUP, Word, timed

_RUNS, _FILING = 9, "EB-2007-0927"


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    own = Path(tempfile.mkdtemp(dir=folder))
    subprocess.run([TRUEUP, "demo", "nrg-2008q1"], cwd=own, check=True, capture_output=True)
    (ledger,) = own.rglob("*.db")
    trueup: list[Word] = [TRUEUP, "--db", ledger]
    export = [*trueup, "filing", "export", _FILING, "--output", own / "filing.pdf"]
    replay = [*trueup, "replay", _FILING]
    runs = [(timed(export).seconds, timed(replay).seconds) for _ in range(_RUNS)]
    first, second = map(min, zip(*runs, strict=True))
    print(
        f"| NRG's PDF beside its `replay` | {first:.2f} s | {second:.2f} s | {first / second:.2f} |"
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
