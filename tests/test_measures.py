"""The table of the attributes that have units is that of the schemas."""

import subprocess
import sys
import unittest

from command import ROOT


class Measures(unittest.TestCase):
    def test_the_table_is_current(self) -> None:
        made = subprocess.run([sys.executable, ROOT / "schema/measures.py"], capture_output=True, text=True, check=True)
        self.assertEqual(made.stdout, (ROOT / "src/formats/ifc/measures.txt").read_text())
