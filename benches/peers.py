#!/usr/bin/env python3
"""Compares phaselog with other IFC comparison tools, and shows how it scales. Prints Markdown.

    benches/peers.py [--native] --tile DUPLEX PAIR...

Each folder holds two revisions of a model, old.ifc and new.ifc. The one after --tile is also copied side by side into
large models. The other tools are installed from PyPI under target/. Needs Linux, and `cargo build --release`.
With --native, only the comparison with ifcfast is run. The exit status is 1 if a target is missed.
"""

import argparse
import hashlib
import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import venv
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

TARGET = Path(__file__).resolve().parent.parent / "target"
PHASELOG = TARGET / "release" / "phaselog"
TOOLS = TARGET / "peers" / "bin"
PEERS = ["bimdiff==0.2.2", "ifcdiff==0.9.0", "bimdelta==0.9.0"]
NATIVE = "ifcfast==0.6.4"
# Without its cache on disk, as phaselog has none for files. It prints the seconds that follow Python's start and imports.
IFCFAST = """
import json, sys, time, ifcfast, pandas
start = time.perf_counter()
old, new = (ifcfast.open(path, use_cache=False, write_cache=False) for path in sys.argv[1:])
json.dumps(old.diff(new, sample=None), default=str)
open("inner", "w").write(str(time.perf_counter() - start))
"""

Command = list[str | Path]


class Cost(NamedTuple):
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.{2 if self.seconds < 10 else 1}f} s, {self.megabytes:.0f} MB"


def run(command: Command, scratch: Path) -> Cost:
    """GNU time starts the command, since a child of this process would inherit its peak memory."""
    environment = os.environ | {"PHASELOG_DIR": str(scratch / "log"), "PHASELOG_KEY": str(scratch / "key")}
    start = time.perf_counter()
    timed: Command = ["/usr/bin/time", "-f", "%M", "-o", scratch / "peak", *command]
    done = subprocess.run(
        timed, cwd=scratch, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=False
    )
    seconds = time.perf_counter() - start
    # BIMDelta, like diff, says "they differ" with 1.
    if done.returncode > int("bimdelta" in str(command[0])) or b"Traceback" in done.stderr:
        sys.exit(f"{command} failed: {done.stderr.decode(errors='replace')[-500:]}")
    return Cost(seconds, int((scratch / "peak").read_text().split()[-1]) * 1024 / 1e6)


def median(measure: Callable[[], Cost], times: int) -> Cost:
    return statistics.median_low(measure() for _ in range(times))


def diff(pair: Path, scratch: Path, times: int = 5) -> Cost:
    return median(lambda: run([PHASELOG, "diff", pair / "old.ifc", pair / "new.ifc", "--json"], scratch), times)


def second_import(pair: Path, scratch: Path) -> Cost:
    shutil.rmtree(scratch / "log", ignore_errors=True)
    run([PHASELOG, "init"], scratch)
    run([PHASELOG, "import", pair / "old.ifc", "--phase", "design"], scratch)
    return run([PHASELOG, "import", pair / "new.ifc", "--phase", "as-built", "--yes"], scratch)


def peers(pair: Path, scratch: Path) -> list[Cost]:
    old, new = pair / "old.ifc", pair / "new.ifc"
    commands: list[Command] = [
        [TOOLS / "bimdiff", old, new, "--format", "json"],
        [TOOLS / "python", "-m", "ifcdiff", old, new, "-r", "geometry property"],
        [TOOLS / "bimdelta", "diff", old, new],
    ]
    return [run(command, scratch) for command in commands]


def tile(source: Path, copies: int, target: Path) -> None:
    """Writes copies of a building, 200 units apart, in one project. It needs one record to a line."""
    head, data = source.read_text("latin-1").split("DATA;", 1)
    data = data.rsplit("ENDSEC;", 1)[0]
    project = re.search(r"#(\d+)\s*=\s*IFCPROJECT\(.*", data)
    if not project:
        sys.exit(f"{source}: it has no project")
    data = re.sub(r"IFCLOCALPLACEMENT\(\s*\$", "IFCLOCALPLACEMENT(#0", data.replace(project[0], ""))
    # Text, then a GlobalId or a record's number, then text, and so on.
    pieces = re.split(r"((?<=\(')[\w$]{22}(?=',\s*[#$])|(?<=#)\d+)", data)
    stride = max(int(number) for number in re.findall(r"#(\d+)", data)) + 10
    with target.open("w", encoding="latin-1") as file:
        file.write(f"{head}DATA;\n{project[0]}\n")
        for copy in range(copies):
            base, copied = copy * stride, pieces.copy()
            for at in range(1, len(pieces), 2):
                if len(pieces[at]) == 22:
                    copied[at] = hashlib.sha256(f"{copy}{pieces[at]}".encode()).hexdigest()[:22]
                elif pieces[at] != project[1]:
                    copied[at] = str(base + (int(pieces[at]) or stride - 1))
            file.write("".join(copied))
            point, axes, placement = (base + stride - back for back in (3, 2, 1))
            file.write(f"#{point}=IFCCARTESIANPOINT(({copy % 10 * 200}.,{copy // 10 * 200}.,0.));\n")
            file.write(f"#{axes}=IFCAXIS2PLACEMENT3D(#{point},$,$);\n#{placement}=IFCLOCALPLACEMENT($,#{axes});\n")
        file.write("ENDSEC;\nEND-ISO-10303-21;\n")


def tiled(pair: Path, copies: int, scratch: Path) -> Path:
    folder = scratch / f"{pair.name} x {copies}"
    folder.mkdir()
    for name in ("old.ifc", "new.ifc"):
        tile(pair / name, copies, folder / name)
    return folder


def bolts(count: int, scratch: Path) -> Path:
    """Identical bolts on a grid, then all with new ids and each up to 6 mm from where it was."""
    folder = scratch / f"{count} bolts"
    folder.mkdir()
    for name, drift in (("old", 0), ("new", 1)):
        lines = [
            "ISO-10303-21;HEADER;FILE_SCHEMA(('IFC4'));ENDSEC;DATA;#1=IFCPROJECT('p',$,'P',$,$,$,$,$,#2);",
            "#2=IFCUNITASSIGNMENT((#3));#3=IFCSIUNIT(*,.LENGTHUNIT.,.MILLI.,.METRE.);#4=IFCDIRECTION((0.,0.,1.));",
            "#5=IFCCIRCLEPROFILEDEF(.AREA.,$,$,6.);#6=IFCEXTRUDEDAREASOLID(#5,$,#4,80.);",
            "#7=IFCSHAPEREPRESENTATION($,'Body','SweptSolid',(#6));#8=IFCPRODUCTDEFINITIONSHAPE($,$,(#7));",
        ]
        for bolt in range(count):
            at, x, y = 10 + 4 * bolt, bolt % 300 * 60 + drift * (bolt * bolt % 7), bolt // 300 * 60
            lines.append(f"#{at}=IFCCARTESIANPOINT(({x}.,{y}.,0.));#{at + 1}=IFCAXIS2PLACEMENT3D(#{at},$,$);")
            lines.append(f"#{at + 2}=IFCLOCALPLACEMENT($,#{at + 1});")
            lines.append(f"#{at + 3}=IFCMECHANICALFASTENER('{name}{bolt}',$,'M12',$,$,#{at + 2},#8,$,$,$,$);")
        (folder / f"{name}.ifc").write_text("\n".join([*lines, "ENDSEC;END-ISO-10303-21;"]))
    return folder


def size(pair: Path) -> str:
    return f"{(pair / 'new.ifc').stat().st_size / 1e6:.1f} MB"


def compare(pair: Path, scratch: Path) -> tuple[float, float]:
    """Prints a row. Gives by what factor the best peer is slower than both, and takes more memory than diff."""
    others, ours, imported = peers(pair, scratch), diff(pair, scratch), median(lambda: second_import(pair, scratch), 3)
    fastest = min(others)
    cells = [pair.name, size(pair), *others, ours, imported]
    ratios = [fastest.seconds / ours.seconds, fastest.seconds / imported.seconds, fastest.megabytes / ours.megabytes]
    print("|", " | ".join([*map(str, cells), *(f"{ratio:.1f}" for ratio in ratios)]), "|", flush=True)
    return min(ratios[:2]), ratios[2]


def beside_sha256sum(pair: Path, scratch: Path) -> float:
    """Prints how many times as long `diff` takes as only hashing both files, and gives that. The two take turns."""
    hashing: Command = ["sha256sum", pair / "old.ifc", pair / "new.ifc"]
    turns = [(diff(pair, scratch, 1).seconds, run(hashing, scratch).seconds) for _ in range(11)]
    ours = statistics.median(turn[0] for turn in turns)
    theirs = statistics.median(turn[1] for turn in turns)
    print(f"`diff` of {pair.name}: {ours:.2f} s, or {ours / theirs:.1f} times `sha256sum` ({theirs:.2f} s).\n")
    return ours / theirs


def beside_native(pairs: list[Path], scratch: Path) -> None:
    print("| Pair | ifcfast | ifcfast once Python has started | `diff` | `diff`: times as fast | Once started |")
    print("|---" * 6 + "|")
    for pair in pairs:
        command: Command = [TOOLS / "python", "-c", IFCFAST, pair / "old.ifc", pair / "new.ifc"]
        runs = [(run(command, scratch), float((scratch / "inner").read_text())) for _ in range(5)]
        (whole, inner), ours = statistics.median_low(runs), diff(pair, scratch)
        ratios = f"{whole.seconds / ours.seconds:.1f} | {inner / ours.seconds:.2f}"
        print(f"| {pair.name} | {whole} | {inner:.2f} s | {ours} | {ratios} |", flush=True)


def growth(small: Path, large: Path, scratch: Path) -> float:
    """Prints a row. Gives the greater of the factors by which time and memory grow."""
    before, after = diff(small, scratch), diff(large, scratch, 3)
    ratios = (after.seconds / before.seconds, after.megabytes / before.megabytes)
    print(f"| {small.name}, then {large.name} | {before} | {after} | {ratios[0]:.1f} | {ratios[1]:.1f} |", flush=True)
    return max(ratios)


def main() -> int:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("--tile", type=Path, required=True)
    parser.add_argument("--native", action="store_true")
    parser.add_argument("pairs", type=Path, nargs="*")
    arguments = parser.parse_args()
    others = [] if arguments.native else PEERS
    venv.create(TOOLS.parent, with_pip=True, symlinks=True)
    subprocess.run([TOOLS / "python", "-m", "pip", "install", "--quiet", NATIVE, *others], check=True)
    with tempfile.TemporaryDirectory(dir=TARGET) as name:
        scratch, model = Path(name), arguments.tile.resolve()
        ten = tiled(model, 10, scratch)
        beside_hashing = beside_sha256sum(ten, scratch)
        beside_native([ten, *(pair.resolve() for pair in arguments.pairs)], scratch)
        if arguments.native:
            return 0
        print("\n| Pair | Size | bimdiff | ifcdiff | BIMDelta | `diff` | `import` | `diff`: times as fast |", end="")
        print(" `import`: times as fast | `diff`: times less memory |\n" + "|---" * 10 + "|")
        faster, leaner = compare(ten, scratch)
        for pair in arguments.pairs:
            compare(pair.resolve(), scratch)
        print("\n| `diff` of ten times as much | Before | After | Time | Memory |\n" + "|---" * 5 + "|")
        grown = growth(ten, tiled(model, 100, scratch), scratch)
        growth(bolts(10_000, scratch), bolts(100_000, scratch), scratch)
        huge = tiled(model, -(-500_000_000 // (model / "new.ifc").stat().st_size), scratch)
        imported = second_import(huge, scratch)
        print(f"\nThe second import of {huge.name} ({size(huge)}): {imported}")
    targets = {
        "ten times as fast": faster >= 10,
        "half the memory": leaner >= 2,
        "ten times the model for twelve times the cost": grown <= 12,
        "500 MB within 2 GB": imported.megabytes <= 2000,
        "within 2.5 times sha256sum": beside_hashing <= 2.5,
    }
    missed = [target for target, met in targets.items() if not met]
    print(f"\nMissed: {', '.join(missed)}" if missed else "\nEvery target is met.")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
