#!/usr/bin/env python3
"""Times the server's pages on a log of 50,000 elements, of which most have moved. See docs/performance.md."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
import urllib.request
from pathlib import Path

from peers import PHASELOG, bolts

PAGES = (
    "/elements?page=400",
    "/elements?q=m12&page=400",
    "/compare?page=300",
    "/commits",
    "/due",
    "/doubts",
    "/",
    "/timeline",
)
# Seconds, for a list: the first time after a commit, and from then on.
TARGETS = (2.0, 0.1)


def seconds(url: str) -> float:
    start = time.perf_counter()
    with urllib.request.urlopen(url) as reply:
        reply.read()
    return time.perf_counter() - start


def main() -> int:
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["XDG_CONFIG_HOME"] = os.environ["XDG_CACHE_HOME"] = scratch
        os.chdir(bolts(50_000, Path(scratch)))
        for words in ("init", "import old.ifc --phase design", "import new.ifc --phase as-built --yes"):
            subprocess.run([PHASELOG, *words.split()], check=True, capture_output=True)
        with subprocess.Popen([PHASELOG, "serve", "--listen", "0"], stdout=subprocess.PIPE, text=True) as server:
            try:
                assert server.stdout
                base = next(word for word in server.stdout.readline().split() if word.startswith("http://"))
                seconds(base + "/verification")
                rows = {path: [seconds(base + path) for _ in range(10)] for path in PAGES}
                with urllib.request.urlopen(base + "/api/v1/elements?limit=1") as reply:
                    path = "/elements/" + json.load(reply)["elements"][0]["id"]
                rows["/elements/ID"] = [seconds(base + path) for _ in range(10)]
            finally:
                server.kill()
    print("| Page | First | Again |\n|---|---|---|")
    times = {path: (first, statistics.median(rest)) for path, (first, *rest) in rows.items()}
    for path, (first, again) in times.items():
        print(f"| `{path}` | {first * 1000:.0f} ms | {again * 1000:.0f} ms |")
    return any(
        took > target
        for path, both in times.items()
        if path not in ("/", "/timeline")
        for took, target in zip(both, TARGETS, strict=True)
    )


if __name__ == "__main__":
    sys.exit(main())
