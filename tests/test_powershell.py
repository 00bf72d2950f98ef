"""The guide's examples, in PowerShell itself."""

import os
import re
import shutil
import subprocess
import unittest
from pathlib import Path

from command import PROGRAM, ROOT, Case, Folder

POWERSHELL = shutil.which("pwsh")


@unittest.skipUnless(POWERSHELL, "no pwsh on the path")
class Guide(Case):
    def test_every_example_runs_and_prints_what_the_page_shows(self) -> None:
        pages = {page: page.read_text() for page in (ROOT / "docs/guide").glob("*.md")}
        for page, text in pages.items():
            lines = "".join(re.findall(r"```sh\n(.*?)```", text, re.DOTALL)).splitlines()
            if not lines:
                continue
            log = Folder(self.addCleanup, *(["nothing"] if page.stem == "tutorial" else []))
            (log.path / "config/page.ps1").parent.mkdir(exist_ok=True)
            (log.path / "config/page.ps1").write_text(
                "".join(f"{it}\nif ($LASTEXITCODE) {{ exit 1 }}\n" for it in lines)
            )
            path = f"{Path(PROGRAM).parent}{os.pathsep}{os.environ['PATH']}"
            env = log.env | {"PATH": path, "POWERSHELL_TELEMETRY_OPTOUT": "1", "POWERSHELL_UPDATECHECK": "Off"}
            command = [POWERSHELL, "-NoProfile", "-File", "config/page.ps1"]
            done = subprocess.run(command, cwd=log.path, env=env, capture_output=True, text=True, check=False)
            self.assertEqual(done.returncode, 0, f"{page.name}: {done.stderr}")
            for words in "".join(re.findall(r"```text\n(.*?)```", text, re.DOTALL)).splitlines():
                self.assertIn(words, done.stdout + done.stderr, page.name)
