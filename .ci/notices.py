#!/usr/bin/env python3
"""Writes the licences and notices of every library that the program is built from on this system.

.ci/notices.py FILE
"""

import json
import re
import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
NOTICE_NAME = re.compile(r"(un)?licen[cs]e|copying|copyright|notice", re.IGNORECASE)
SOURCE_ENDINGS = {".rs", ".c", ".h", ".py", ".js", ".toml", ".json", ".yml", ".yaml"}

INTRODUCTION = """\
Notices for the libraries in phaselog

phaselog is built from the libraries below, and from Rust's standard library (MIT OR Apache-2.0). Each is under its own
licence. Their texts follow the list, each once.

Libraries under the Mozilla Public License 2.0 are used unchanged. You may have their source under that licence: it is
at the address beside each, and `cargo vendor --locked` in phaselog's source fetches the very version that was used.
"""


def cargo(*words: str) -> str:
    return subprocess.run(
        ["cargo", *words, "--locked"], cwd=ROOT, check=True, stdout=subprocess.PIPE, encoding="utf-8"
    ).stdout


def libraries() -> list[Any]:
    """The packages that go into the program, without those that only its tests need."""
    tree = cargo("tree", "--edges", "normal", "--prefix", "none", "--format", "{p}")
    used = {(name, version.removeprefix("v")) for name, version, *_ in map(str.split, tree.splitlines())}
    host = subprocess.run(["rustc", "--print", "host-tuple"], check=True, capture_output=True, text=True).stdout.strip()
    packages = json.loads(cargo("metadata", "--format-version", "1", "--filter-platform", host))["packages"]
    return [package for package in packages if package["source"] and (package["name"], package["version"]) in used]


def notices_of(package: Any) -> list[str]:
    """With those in its folders, where a library keeps the licence of the C code that it carries."""
    files = Path(package["manifest_path"]).parent.rglob("*")
    notices = (file for file in files if NOTICE_NAME.match(file.name) and file.suffix not in SOURCE_ENDINGS)
    return [file.read_text("utf-8", "replace").strip() for file in sorted(notices) if file.is_file()]


def document(packages: list[Any]) -> str:
    lines = [INTRODUCTION]
    users_by_text: dict[str, list[str]] = defaultdict(list)
    for package in sorted(packages, key=lambda package: (package["name"], package["version"])):
        name = f"{package['name']} {package['version']}"
        texts = notices_of(package)
        if not package["license"] and not texts:
            sys.exit(f"{name} states no licence")
        lines.append(f"{name}: {package['license'] or 'see its text'}; {package['repository'] or 'no address given'}")
        if not texts:
            authors = ", ".join(package["authors"]) or "its authors"
            lines.append(f"    Copyright {authors}. It comes with no text of its own, so the standard one applies.")
        for text in dict.fromkeys(texts):
            users_by_text[text].append(name)
    for text, users in users_by_text.items():
        lines += ["", "=" * 80, f"From {', '.join(users)}:", "", text]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    Path(sys.argv[1]).write_text(document(libraries()), "utf-8")
