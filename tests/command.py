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
PROGRAM = os.environ.get("PHASELOG", "")
needs_corpus = unittest.skipUnless(CORPUS.is_dir(), "no corpus beside the repository")


class Folder:
    def __init__(self, cleanup: Any, *start: str) -> None:
        scratch = tempfile.TemporaryDirectory()
        cleanup(scratch.cleanup)
        self.cleanup = cleanup
        self.path = Path(scratch.name)
        folders = {f"XDG_{name.upper()}_HOME": str(self.path / name) for name in ("config", "cache")}
        self.env = {**os.environ, **folders, "USER": "Owner"}
        self.run(*(start or ("demo", ".")))

    def run(self, *words: object) -> str:
        command = [PROGRAM, *map(str, words)]
        done = subprocess.run(command, cwd=self.path, env=self.env, capture_output=True, text=True, check=False)
        assert done.returncode == 0, f"{words}: {done.stdout}{done.stderr}"
        return done.stdout

    def json(self, *words: object) -> Any:
        return json.loads(self.run(*words, "--json"))

    def serve(self) -> str:
        """Starts the server on a free port, and gives its address."""
        command = [PROGRAM, "serve", "--listen", "127.0.0.1:0"]
        server = subprocess.Popen(command, cwd=self.path, env=self.env, stdout=subprocess.PIPE, text=True)
        self.cleanup(lambda: (server.kill(), server.communicate()))
        return next(word for word in server.stdout.readline().split() if word.startswith("http://"))


@unittest.skipUnless(PROGRAM, "PHASELOG does not name the command")
class Case(unittest.TestCase):
    pass
