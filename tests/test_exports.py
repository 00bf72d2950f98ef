"""Tables, packs and bundles, as other programs read them."""

import base64
import hashlib
import subprocess
import sys
import zipfile

import duckdb
from command import ROOT, Case, Folder
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey


class Exports(Case):
    def setUp(self):
        self.log = Folder(self.addCleanup)

    def independently(self, *words):
        command = [sys.executable, ROOT / "schema/verify.py", *words]
        return subprocess.run(command, cwd=self.log.path, capture_output=True, text=True, check=True).stdout

    def test_one_query_asks_across_several_logs(self):
        other, tables = Folder(self.addCleanup), self.log.path / "tables"
        other.run("set", "S-01", "Site.Cover", "35 mm")
        other.run("set", "S-01", "Site.Cover", "30 mm")
        other.run("element", "retire", "W-01")
        for name, log in (("a", self.log), ("b", other)):
            log.run("export", "--format", "parquet", "-o", tables / name)

        def ask(query):
            names = {name: f"'{tables}/*/{name}.parquet'" for name in ("elements", "states", "changes", "commits")}
            return duckdb.sql(query.format(**names)).fetchall()

        walls = len(self.log.json("show", "--class", "wall")["elements"])
        counts = ask("SELECT count(*) AS n FROM {elements} WHERE class LIKE 'IfcWall%' GROUP BY log ORDER BY n")
        self.assertEqual(counts, [(walls - 1,), (walls,)])
        covers = ask("SELECT value_number, unit, is_current FROM {states} WHERE state = 'Site.Cover' ORDER BY commit")
        self.assertEqual(covers, [(0.035, "m", False), (0.03, "m", True)])
        thinner = ask(
            "SELECT c.name, k.signer, c.recorded_at = k.recorded_at, typeof(c.recorded_at)"
            " FROM {changes} c JOIN {commits} k USING (log, commit)"
            " WHERE changed = 'Site.Cover' AND to_number < from_number"
        )
        signer = other.json("log")["commits"][-1]["signer"]
        self.assertEqual(thinner, [("S-01", signer, True, "TIMESTAMP WITH TIME ZONE")])

    def test_a_pack_can_be_checked_by_its_specification(self):
        self.log.run("export", "--format", "pack", "--element", "W-01", "-o", "wall.zip")
        with zipfile.ZipFile(self.log.path / "wall.zip") as pack:
            members = {name: pack.read(name) for name in pack.namelist()}
        listed, signature = members.pop("contents.txt"), base64.b64decode(members.pop("contents.sig"))
        _, key, _, *lines = listed.decode().splitlines()
        Ed25519PublicKey.from_public_bytes(bytes.fromhex(key.removeprefix("key "))).verify(signature, listed)
        self.assertEqual(lines, [f"{hashlib.sha256(members[name]).hexdigest()}  {name}" for name in sorted(members)])
        (self.log.path / "proof.json").write_bytes(next(v for k, v in members.items() if k.startswith("proofs/")))
        self.independently("proof", "proof.json", "--trust", self.log.run("key", "show").strip())

    def test_a_bundle_without_its_files_is_sound_to_the_other_verifier(self):
        self.log.run("export", "--format", "bundle", "--without-files", "-o", "part.bundle")
        left_out = self.log.json("verify", "--bundle", "part.bundle")["left_out"]
        said = self.independently("bundle", "part.bundle")
        self.assertTrue(left_out and all(file["hash"] in said for file in left_out))
