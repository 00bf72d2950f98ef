#!/usr/bin/env python3
"""Times a real project's log: its writers beside its readers, its home page and its queries. Prints Markdown.

    benches/project.py FOLDER

FOLDER holds the deliveries, and lists them in register.csv. Needs Unix, and `cargo build --release`. The exit status is 1 if a target is missed.
"""

import csv
import itertools
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
import uuid
import zipfile
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from datetime import datetime, timedelta
from pathlib import Path

from pages import seconds
from peers import PHASELOG

ALL_TRIPLES = "SELECT (COUNT(*) AS ?n) { ?s ?p ?o }"
READERS = [["export", "--format", "turtle"], ["sparql", ALL_TRIPLES], ["verify"], ["show", "--json"]]
WEEK = "--since 2015-04-09 --until 2015-04-16"
QUESTIONS = [
    f"changes {WEEK}",
    "changes",
    f"changes {WEEK} --quantities",
    "changes --property FireRating",
    "diff design engineering --quantities",
    "show --group storey,material",
    "show --box 0,0,3,5,5,6",
    "lifecycle check",
]
EXPORTS = [f"html {WEEK}", "html --since 2015-01-01", f"pack {WEEK}", "xlsx", "parquet"]
NUMBERS = itertools.count()


def run(*words: str | Path) -> float:
    start = time.perf_counter()
    subprocess.run([PHASELOG, *words], check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    return time.perf_counter() - start


def start(words: list[str]) -> subprocess.Popen[bytes]:
    return subprocess.Popen([PHASELOG, *words], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def write() -> float:
    return run("milestone", "add", f"mark-{next(NUMBERS)}")


def begin_log(folder: Path) -> list[dict[str, str]]:
    """Makes a log with the phases of a project, and gives the rows of its register."""
    run("init")
    with (folder / "register.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    for phase in sorted({row["Phase"] for row in rows} - {"", "design", "as-built", "facility-management"}):
        run("phase", "add", phase, "--after", "design")
    return rows


def build(folder: Path) -> float:
    begin_log(folder)
    return run("import", "--register", folder / "register.csv")


def as_submissions(folder: Path) -> tuple[float, float]:
    """In a log of its own: the time to record each delivery as a submission, and then to verify them all."""
    flags = {"--date": "Date", "--phase": "Phase", "--model": "Model", "--code": "Code", "--split-from": "Split from"}
    recording = 0.0
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        for row in sorted(begin_log(folder), key=lambda row: row["Date"]):
            words = [f"{flag}={row[column]}" for flag, column in flags.items() if row.get(column)]
            if row["File"].endswith(".pdf"):
                words += ["--as", "document"]
            name = f"{next(NUMBERS)}.submission"
            run("submit", "--to", name, "import", folder / row["File"], "--yes", *words)
            recording += run("import", name)
        return recording, statistics.median(run("verify") for _ in range(5))


def slowest_write(readers: list[subprocess.Popen[bytes]]) -> float:
    """Writes every tenth of a second for as long as any reader runs."""
    slowest = write()
    while any(reader.poll() is None for reader in readers):
        time.sleep(0.1)
        slowest = max(slowest, write())
    if any(reader.returncode for reader in readers):
        sys.exit("a reader failed")
    return slowest


def cores_used(readers: int) -> float:
    def used() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before, began = used(), time.perf_counter()
    if any(reader.wait() for reader in [start(["show"]) for _ in range(readers)]):
        sys.exit("a reader failed")
    return (used() - before) / (time.perf_counter() - began)


@contextmanager
def server() -> Iterator[str]:
    with subprocess.Popen([PHASELOG, "serve", "--listen", "0"], stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout
            base = next(word for word in process.stdout.readline().split() if word.startswith("http://"))
            seconds(base + "/verification")
            yield base
        finally:
            process.kill()


def after_commit(url: str) -> float:
    write()
    return seconds(url)


def one_element(properties: int) -> float:
    """In an order in which each new name falls between the others."""
    name = f"Plant {next(NUMBERS)}"
    rows = (f"{name},Site.P{number * 7919 % properties},{number}\n" for number in range(properties))
    Path("facts.csv").write_text("Name,Property,Value\n" + "".join(rows))
    run("element", "add", name, "--class", "boiler")
    return run("import", "facts.csv")


def long_topic(comments: int) -> float:
    """The history, as text, of a topic that a BCF file brings with so many comments."""
    guid, title = uuid.uuid4(), f"Long {next(NUMBERS)}"
    remarks = "".join(
        f'<Comment Guid="{uuid.uuid4()}"><Date>{datetime(2020, 1, 1) + timedelta(minutes=number):%FT%TZ}</Date>'
        f"<Author>Site</Author><Comment>Remark {number}</Comment></Comment>"
        for number in range(comments)
    )
    topic = f'<Topic Guid="{guid}"><Title>{title}</Title><CreationDate>2020-01-01T00:00:00Z</CreationDate></Topic>'
    with zipfile.ZipFile("long.bcf", "w") as archive:
        archive.writestr("bcf.version", '<Version VersionId="2.1"/>')
        archive.writestr(f"{guid}/markup.bcf", f"<Markup>{topic}{remarks}</Markup>")
    run("import", "long.bcf")
    return run("topic", "history", title)


def measure(folder: Path) -> Iterator[tuple[str, float, float | None]]:
    importing = build(folder)
    yield "`import --register`", importing, 15
    recording, verifying = as_submissions(folder)
    yield "Recording the same as submissions", recording, None
    yield "`verify` of those", verifying, round(min(importing, recording), 2)
    for words in QUESTIONS:
        yield f"`{words}`", statistics.median(run(*words.split()) for _ in range(5)), 1.0
    for words in EXPORTS:
        times = (run("export", "-o", f"out-{next(NUMBERS)}", "--format", *words.split()) for _ in range(3))
        yield f"`export --format {words}`", statistics.median(times), 1.0
    yield "`verify`", statistics.median(run("verify") for _ in range(5)), None
    yield "`sparql 'ASK {}'`", run("sparql", "ASK {}"), None
    yield "`sparql`, counting every triple", run("sparql", ALL_TRIPLES), None
    with server() as base:
        yield "The plan, meshing every model", seconds(f"{base}/timeline"), None
    for what, path in (("The home page", "/"), ("The plan", "/timeline")):
        with server() as base:
            yield f"{what} after a restart", seconds(base + path), None
            yield f"{what} again", statistics.median(seconds(base + path) for _ in range(9)), 0.15
            yield f"{what} after a commit", statistics.median(after_commit(base + path) for _ in range(5)), 1.0
    yield "A write alone", statistics.median(write() for _ in range(9)), None
    yield "The slowest write beside one reader", max(slowest_write([start(words)]) for words in READERS), 0.3
    yield "The slowest write beside twenty times `show`", slowest_write([start(["show"]) for _ in range(20)]), None
    for properties in (10_000, 40_000):
        yield f"Giving one element {properties:,} properties", one_element(properties), None
    for comments in (2_500, 10_000):
        yield f"`topic history` of {comments:,} comments", long_topic(comments), None


def main() -> int:
    folder, missed = Path(sys.argv[1]).resolve(), False
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["XDG_CONFIG_HOME"] = os.environ["XDG_CACHE_HOME"] = scratch
        os.chdir(scratch)
        print("| | Time | Target |\n|---|---|---|")
        for what, took, target in measure(folder):
            is_missed = target is not None and took > target
            missed |= is_missed
            aim = f"≤ {target} s{', MISSED' if is_missed else ''}" if target else ""
            print(f"| {what} | {took:.2f} s | {aim} |", flush=True)
        print(f"\nTwenty times `show` at once keep {cores_used(20):.1f} cores busy.")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main() if len(sys.argv) == 2 else __doc__)
