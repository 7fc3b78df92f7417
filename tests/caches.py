"""Work that each command or app does as it starts, done once for the thousands in a test run."""

import compileall
import gc
import os
import shutil
import tempfile
from pathlib import Path

from jinja2 import BytecodeCache
from sqlalchemy import Engine, event

ROOT = Path(__file__).parent.parent
MEMORY = Path("/dev/shm")


def compile_sources():
    """Where PYTHONDONTWRITEBYTECODE is set, every trueup process would compile them again."""
    for package in ("domain", "projections", "service", "adapters", "scripts"):
        compileall.compile_dir(ROOT / package, quiet=2)


def keep_temporary_files_in_memory():
    """Every commit to a ledger waits for the disk. Workers and commands inherit this setting."""
    if "TMPDIR" not in os.environ and MEMORY.is_dir() and shutil.disk_usage(MEMORY).free > 2**32:
        os.environ["TMPDIR"] = tempfile.tempdir = str(MEMORY)


def collect_garbage_seldom():
    """As the trueup command does, and never among what has been imported so far."""
    gc.freeze()
    gc.set_threshold(50_000)


class _Templates(BytecodeCache):
    def __init__(self):
        self._compiled = {}

    def load_bytecode(self, bucket):
        bucket.code = self._compiled.get((bucket.key, bucket.checksum))

    def dump_bytecode(self, bucket):
        self._compiled[bucket.key, bucket.checksum] = bucket.code


TEMPLATES = _Templates()


class _Statements(dict):
    """SQLAlchemy begins each key with the engine's own dialect, and each command has an engine."""

    def get(self, key):
        return super().get(key[1:])

    def __setitem__(self, key, compiled):
        super().__setitem__(key[1:], compiled)


def share_compiled_statements():
    """Only for SQLite: a PostgreSQL dialect holds what it has learnt of its own server."""
    statements = _Statements()

    @event.listens_for(Engine, "engine_connect")
    def share(connection):
        if connection.dialect.name == "sqlite":
            connection.execution_options(compiled_cache=statements)
