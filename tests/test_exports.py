"""Tables, packs and bundles, as other programs read them."""

import base64
import hashlib
import json
import struct
import subprocess
import sys
import unittest
import zipfile

import duckdb
from command import CORPUS, NODE_MODULES, ROOT, Case, Folder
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

    @unittest.skipUnless((NODE_MODULES / "gltf-validator").is_dir(), "the Khronos validator is not installed")
    def test_a_3d_model_is_valid_and_coloured_by_what_changed(self):
        def model(log, *flags):
            log.run("export", "--format", "glb", "-o", "m.glb", *flags)
            script = "require(process.argv[1]).validateBytes(fs.readFileSync('m.glb')).then((it) => console.log(JSON.stringify(it.issues)))"
            command = ["node", "-e", script, NODE_MODULES / "gltf-validator"]
            issues = json.loads(subprocess.run(command, cwd=log.path, capture_output=True, check=True).stdout)
            self.assertEqual((issues["numErrors"], issues["numWarnings"]), (0, 0), issues["messages"][:3])
            content = (log.path / "m.glb").read_bytes()
            return json.loads(content[20 : 20 + struct.unpack_from("<I", content, 12)[0]])

        changes = model(self.log, "--from", "design", "--at", "facility-management")
        nodes = {it["name"]: it for it in changes["nodes"] if "extras" in it}
        shown = {name: nodes[name]["extras"]["shows"] for name in ("W-05", "W-05 (before)", "W-06", "S-01")}
        self.assertEqual(list(shown.values()), ["moved", "earlier place or shape", "removed", "changed"])
        ends = zip(nodes["W-05"]["translation"], nodes["W-05 (before)"]["translation"], strict=True)
        self.assertAlmostEqual(sum((a - b) ** 2 for a, b in ends) ** 0.5, 0.15, places=4)
        self.assertLess(len(changes["accessors"]) / 2, len(nodes))
        self.assertEqual([it["name"] for it in model(self.log, "--class", "slab")["nodes"]], ["S-01", "Example house"])
        empty = Folder(self.addCleanup, "init")
        self.assertNotIn("meshes", model(empty))
        if CORPUS.is_dir():
            for name, phase in (("old", "design"), ("new", "as-built")):
                empty.run("import", CORPUS / f"pairs/duplex/{name}.ifc", "--phase", phase)
            self.assertGreater(len(model(empty, "--from", "design")["nodes"]), 150)
