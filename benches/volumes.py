#!/usr/bin/env python3
"""Holds the volumes that phaselog measures against IfcOpenShell's, element by element. Prints Markdown.

    benches/volumes.py MODEL-OR-FOLDER...

All the models in a folder make one row.
Needs `cargo build --release`, and `pip install ifcopenshell duckdb`.
"""

import importlib
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from peers import PHASELOG


def ours(model: Path) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as scratch:
        export = ["export", "--format", "parquet", "--table", "elements", "-o", "e.parquet"]
        for words in (["init"], ["import", str(model), "--phase", "design"], export):
            environment = os.environ | {"XDG_CONFIG_HOME": scratch}
            subprocess.run([PHASELOG, *words], check=True, capture_output=True, cwd=scratch, env=environment)
        query = f"SELECT global_id, volume_m3 FROM '{scratch}/e.parquet' WHERE volume_basis = 'measured'"
        return dict(importlib.import_module("duckdb").sql(query).fetchall())


def theirs(model: Path, wanted: dict[str, float]) -> dict[str, float]:
    ifc, geom, shape = (importlib.import_module(f"ifcopenshell{part}") for part in ("", ".geom", ".util.shape"))
    file, found = ifc.open(str(model)), {}
    shapes = geom.iterator(geom.settings(), file, 2, include=[file.by_guid(each) for each in wanted])
    has_more = bool(wanted) and shapes.initialize()
    while has_more:
        solid = shapes.get()
        found[solid.guid] = float(shape.get_volume(solid.geometry))
        has_more = shapes.next()
    return found


def compared(model: Path) -> list[tuple[float, float]]:
    own = ours(model.resolve())
    return [(own[each], volume) for each, volume in theirs(model, own).items()]


def models_in(path: Path) -> list[Path]:
    return [each for each in (path, *sorted(path.rglob("*"))) if each.suffix.lower() in (".ifc", ".ifczip")]


def main() -> int:
    print("| Model | Elements | Within 0.1% | Within 2% | phaselog, m³ | IfcOpenShell, m³ |\n|---|---|---|---|---|---|")
    for path in map(Path, sys.argv[1:]):
        pairs = [pair for model in models_in(path) for pair in compared(model)]
        close = [sum(abs(a - b) <= share * b for a, b in pairs) for share in (0.001, 0.02)]
        totals = [f"{sum(pair[side] for pair in pairs):.3f}" for side in (0, 1)]
        cells = [path.stem, len(pairs), *close, *totals]
        print(f"| {' | '.join(map(str, cells))} |", flush=True)
    return 0


if __name__ == "__main__":
    sys.exit(main() if len(sys.argv) > 1 else __doc__)
