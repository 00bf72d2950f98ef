"""Runs the command that PHASELOG names, in a scratch folder with the example house."""

import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
CORPUS = ROOT.parent / "shared/corpus"
NODE_MODULES = ROOT / "target/node/node_modules"
PROGRAM = os.environ.get("PHASELOG", "")
needs_corpus = unittest.skipUnless(CORPUS.is_dir(), "no corpus beside the repository")


class Folder:
    def __init__(self, cleanup: Any, *start: str) -> None:
        """`start` is the first command, or "nothing"."""
        scratch = tempfile.TemporaryDirectory()
        cleanup(scratch.cleanup)
        self.cleanup = cleanup
        self.path = Path(scratch.name)
        folders = {f"XDG_{name.upper()}_HOME": str(self.path / name) for name in ("config", "cache")}
        self.env = {**os.environ, **folders, "USER": "Owner", "BROWSER": "true"}
        if start != ("nothing",):
            self.run(*(start or ("demo", ".")))

    def run(self, *words: object) -> str:
        command = [PROGRAM, *map(str, words)]
        done = subprocess.run(command, cwd=self.path, env=self.env, capture_output=True, text=True, check=False)
        assert done.returncode == 0, f"{words}: {done.stdout}{done.stderr}"
        return done.stdout

    def json(self, *words: object) -> Any:
        return json.loads(self.run(*words, "--json"))

    def serve(self, *flags: str) -> str:
        """Starts the server on a free port, and gives its address. `link` is then the one that signs in, if any."""
        command = [PROGRAM, "serve", "--listen", "127.0.0.1:0", "--json", *flags]
        server = subprocess.Popen(command, cwd=self.path, env=self.env, stdout=subprocess.PIPE, text=True)
        self.cleanup(lambda: (server.kill(), server.communicate()))
        text = ""
        while not text.rstrip().endswith("}"):
            text += server.stdout.readline() or "}"
        self.link = json.loads(text)["link"]
        return json.loads(text)["url"]


@unittest.skipUnless(PROGRAM, "PHASELOG does not name the command")
class Case(unittest.TestCase):
    pass
