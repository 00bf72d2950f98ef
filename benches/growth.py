#!/usr/bin/env python3
"""Times commands on a log and on one with ten times its history. Prints Markdown.

    benches/growth.py

Needs Unix, `ssh-keygen`, and `cargo build --release`. The exit status is 1 if a cost grows faster than it should.
"""

import itertools
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import chdir
from dataclasses import dataclass
from pathlib import Path

from pages import seconds
from peers import PHASELOG
from project import run, server

WALLS = 400
PROPERTIES = 12
NUMBERS = itertools.count()


@dataclass
class Cost:
    what: str
    seconds: float
    # Whether it needs all of the history. If so it may grow twelve-fold, and else two-fold.
    needs_all: bool = False


def write_model(path: str, row: int, revision: int, walls: int = WALLS) -> str:
    """A row of walls. Each revision gives every wall a new GlobalId, and a third of them new values."""
    lines = [
        "ISO-10303-21;HEADER;FILE_SCHEMA(('IFC4'));ENDSEC;DATA;#1=IFCPROJECT('project',$,'P',$,$,$,$,$,#2);",
        "#2=IFCUNITASSIGNMENT((#3));#3=IFCSIUNIT(*,.LENGTHUNIT.,$,.METRE.);#4=IFCDIRECTION((0.,0.,1.));",
        "#5=IFCRECTANGLEPROFILEDEF(.AREA.,$,$,3.,0.2);#6=IFCEXTRUDEDAREASOLID(#5,$,#4,2.8);",
        "#7=IFCSHAPEREPRESENTATION($,'Body','SweptSolid',(#6));#8=IFCPRODUCTDEFINITIONSHAPE($,$,(#7));",
    ]
    for wall in range(walls):
        at = 10 + (6 + PROPERTIES) * wall
        value = (revision + wall) // 3
        members = range(at + 6, at + 6 + PROPERTIES)
        lines += [
            f"#{at}=IFCCARTESIANPOINT(({4 * wall}.,{50 * row}.,0.));#{at + 1}=IFCAXIS2PLACEMENT3D(#{at},$,$);",
            f"#{at + 2}=IFCLOCALPLACEMENT($,#{at + 1});",
            f"#{at + 3}=IFCWALL('{row}-{revision}-{wall}',$,'Wall {row}.{wall}',$,$,#{at + 2},#8,$,$);",
            f"#{at + 4}=IFCPROPERTYSET('s',$,'Data',$,({','.join(f'#{member}' for member in members)}));",
            f"#{at + 5}=IFCRELDEFINESBYPROPERTIES('r',$,$,$,(#{at + 3}),#{at + 4});",
            *(f"#{member}=IFCPROPERTYSINGLEVALUE('P{member - at}',$,IFCLABEL('{value}'),$);" for member in members),
        ]
    Path(path).write_text("\n".join([*lines, "ENDSEC;END-ISO-10303-21;"]))
    return path


def median(measure: Callable[[], float]) -> float:
    return statistics.median(measure() for _ in range(7))


def submit_and_record() -> float:
    """The keeper's side of a small submission, which ends with its receipt."""
    name = f"{next(NUMBERS)}.submission"
    run("submit", "--key", "firm", "--to", name, "set", "Wall 0.0", "Site.Note", name)
    return run("import", name)


def import_small_table() -> float:
    Path("facts.csv").write_text(f"Name,Site.Check\nWall 0.1,{next(NUMBERS)}\nWall 0.2,ok\n")
    return run("import", "facts.csv")


def home_page_after_a_commit() -> float:
    """The commits before it are small, so that both logs have the same to show."""
    for _ in range(10):
        run("set", "Wall 0.0", "Site.Count", str(next(NUMBERS)))
    with server() as base:
        seconds(base + "/")

        def once() -> float:
            run("set", "Wall 0.0", "Site.Count", str(next(NUMBERS)))
            return seconds(base + "/")

        return median(once)


def small_writes() -> Iterator[Cost]:
    subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", "firm"], check=True)
    run("key", "add", "firm.pub", "--name", "Firm", "--role", "author")
    yield Cost("A submission, with its receipt", median(submit_and_record))
    yield Cost("A table of two rows", median(import_small_table))
    yield Cost("The home page after a commit", home_page_after_a_commit())


def many_models(count: int) -> Iterator[Cost]:
    rows = (f"{write_model(f'{row}.ifc', row, 0)},2025-01-01,m{row},design\n" for row in range(count))
    Path("register.csv").write_text("File,Date,Model,Phase\n" + "".join(rows))
    yield Cost("Importing them all", run("import", "--register", "register.csv"), needs_all=True)
    yield Cost("`show --model`", median(lambda: run("show", "--model", "m0")))
    yield Cost("`model list`", median(lambda: run("model", "list")))
    yield Cost("`changes` of the last delivery", median(lambda: run("changes", "--since", f"commit:{count}")))
    yield Cost("`show` of all", median(lambda: run("show")), needs_all=True)
    yield Cost("`verify`", median(lambda: run("verify")), needs_all=True)

    def small_model() -> float:
        row = count + next(NUMBERS)
        return run("import", write_model("small.ifc", row, 0, walls=5), "--phase", "design", "--model", f"s{row}")

    yield Cost("A model of five walls", median(small_model))
    yield from small_writes()


def many_revisions(count: int) -> Iterator[Cost]:
    revisions = itertools.count()

    def revise() -> float:
        return run("import", write_model("model.ifc", 0, next(revisions)), "--phase", "design")

    yield Cost("Importing them all", sum(revise() for _ in range(count)), needs_all=True)
    last_two = (f"commit:{count}", f"commit:{count + 1}")
    yield Cost("`show`", median(lambda: run("show")))
    yield Cost("`diff` of the last two", median(lambda: run("diff", *last_two)))
    yield Cost("`changes` of the last delivery", median(lambda: run("changes", "--since", last_two[0])))
    yield Cost("`changes` of all", median(lambda: run("changes")), needs_all=True)
    yield Cost("`verify --deep`", run("verify", "--deep"), needs_all=True)
    yield Cost("The next revision", median(revise))
    yield from small_writes()


def measure(history: Callable[[int], Iterator[Cost]], size: int) -> list[Cost]:
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        os.environ["XDG_CONFIG_HOME"] = os.environ["XDG_CACHE_HOME"] = scratch
        subprocess.run([PHASELOG, "init"], check=True, capture_output=True)
        return list(history(size))


def main() -> int:
    is_missed = False
    for what, history in (("models", many_models), ("revisions of one model", many_revisions)):
        print(f"\n| | 15 {what} | 150 | Ratio |\n|---|---|---|---|")
        for small, large in zip(measure(history, 15), measure(history, 150), strict=True):
            ratio, most = large.seconds / small.seconds, 12 if small.needs_all else 2
            is_missed |= ratio > most
            verdict = f", over {most}" if ratio > most else ""
            times = f"{small.seconds * 1000:,.0f} ms | {large.seconds * 1000:,.0f} ms"
            print(f"| {small.what} | {times} | {ratio:.1f}{verdict} |", flush=True)
    return int(is_missed)


if __name__ == "__main__":
    sys.exit(main())
