"""Runs each benchmark in a process of its own: `python -m benchmarks [name ...]`."""

import importlib
import os
import subprocess
import sys
import tempfile
from pathlib import Path

NAMES = (
    "parsing",
    "sentences",
    "filtering",
    "saving",
    "replying",
    "sources",
    "scaling",
    "user_code",
    "crowd",
    "polling",
    "many_follows",
    "digests",
    "busy",
    "stores",
    "processes",
)


def main(names):
    if len(names) != 1:
        return max(
            subprocess.run([sys.executable, "-m", "benchmarks", name]).returncode for name in names or NAMES
        )
    benchmark = importlib.import_module(f"benchmarks.{names[0]}")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)  # Away from any .env.
        os.environ |= {
            "DERP_DATABASE_URL": "",
            "DERP_SHARDS": "",
            "DERP_DATA_DIR": folder,
            "DERP_RATE_LIMIT": "0",
        }
        return 0 if all([figure.report() for figure in benchmark.measure(Path(folder))]) else 1  # noqa: C419


sys.exit(main(sys.argv[1:]))
