# SPDX-License-Identifier: GPL-3.0-or-later
"""Scans and tracks every recording in a folder, on a Dask cluster.

    python3 track_archive.py RECORDINGS RESULTS [--cluster tcp://HOST:8786]

Without an address it starts a cluster on this machine. Every worker must see both folders.
Each recording gets NAME.signals.csv and NAME.track.csv. A bad file stops no other.
Folders within the folder are left alone.
"""

import argparse
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

from distributed import Client, LocalCluster, as_completed

# A process for each command, so that not even a crash takes a worker with it.
FARLOCK = [sys.executable, "-c", "from gnuradio.farlock.cli.main import main; exit(main())"]
NO_SIGNAL = 1
NO_RECORDINGS = (".hdr", ".csv")


def measure(path: Path, results: Path) -> str:
    for command, table in (("scan", "signals"), ("track", "track")):
        done = subprocess.run(
            [*FARLOCK, command, path, "--csv", results / f"{path.name}.{table}.csv"],
            capture_output=True,
            text=True,
        )
        if done.returncode and not (done.returncode == NO_SIGNAL and done.stdout):
            raise RuntimeError(done.stderr.strip().rpartition("\n")[2] or "the command crashed")
    warnings = [line for line in done.stderr.splitlines() if "warning" in line]
    return "\n    ".join([done.stdout.partition("\n")[0], *warnings])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recordings", type=Path)
    parser.add_argument("results", type=Path)
    parser.add_argument("--cluster", metavar="ADDRESS")
    options = parser.parse_args()
    if not options.recordings.is_dir():
        parser.error(f"{options.recordings} is no folder")
    options.results.mkdir(parents=True, exist_ok=True)
    paths = [
        path
        for path in sorted(options.recordings.resolve().iterdir())
        if path.is_file()
        and path.suffix not in NO_RECORDINGS
        and not (path.suffix == ".sigmf-data" and path.with_suffix(".sigmf-meta").exists())
    ]
    failures = 0
    with ExitStack() as stack:
        cluster = options.cluster or stack.enter_context(
            LocalCluster(
                host="127.0.0.1",
                dashboard_address=None,
                threads_per_worker=1,
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            )
        )
        client = stack.enter_context(Client(cluster))
        jobs = {
            client.submit(measure, path, options.results.resolve(), pure=False): path
            for path in paths
        }
        for job in as_completed(jobs):
            error = job.exception()
            failures += error is not None
            print(f"{jobs[job].name}: {f'failed: {error}' if error else job.result()}", flush=True)
    print(f"{len(paths) - failures} of {len(paths)} recordings were read.")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
