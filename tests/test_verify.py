"""Bundles and proofs, sound and doctored, before both verifiers."""

import json
import re
import struct
import unittest
from decimal import Decimal
from typing import Any
from unittest.mock import patch

import zstandard
from command import PROGRAM, ROOT, Folder
from forge import (
    BUILDER,
    FOUNDED,
    FOUNDING,
    HEIR,
    OWNER,
    VECTORS,
    Case,
    Forge,
    enrol,
    flip,
    join,
    phase,
    places,
    public,
    seal,
    split,
    verifier_key,
    verify,
)
from nacl.signing import SigningKey

FIXTURES = ROOT / "tests/fixtures/format-1"
BUNDLE = (FIXTURES / "log.bundle").read_bytes()
PROOF = (FIXTURES / "proof.json").read_bytes()
TRUST = "--trust", FIXTURES / "owner.pub"
CHECKPOINT = "--checkpoint", FIXTURES / "checkpoint.txt"
TSA = "--tsa-cert", FIXTURES / "tsa.pem"


def edited(path: tuple[Any, ...], value: Any) -> bytes:
    proof = parent = json.loads(PROOF)
    for step in path[:-1]:
        parent = parent[step]
    parent[path[-1]] = value
    return json.dumps(proof).encode()


class Vectors(unittest.TestCase):
    def test_events(self) -> None:
        self.assertEqual(len(VECTORS["events"]), VECTORS["commit"]["header"]["events"])
        for index, vector in enumerate(VECTORS["events"]):
            with self.subTest(index):
                data = bytes.fromhex(vector["bytes"])
                self.assertEqual(verify.encode("Event", vector["json"]), data)
                self.assertEqual(verify.event_hash(1, index, data).hex(), vector["hash"])
                decoded = verify.decode("Event", data)
                self.assertEqual(verify.encode("Event", decoded), data)
                for (path, got), (same, wanted) in zip(places(decoded), places(vector["json"]), strict=True):
                    self.assertEqual(path, same)
                    if isinstance(wanted, float):
                        self.assertIn(got, (wanted, *struct.unpack("<f", struct.pack("<f", wanted))))
                    elif not isinstance(wanted, dict | list):
                        self.assertEqual(got, wanted)

    def test_commit(self) -> None:
        vector = VECTORS["commit"]
        data, signature = bytes.fromhex(vector["bytes"]), bytes.fromhex(vector["signature"])
        self.assertEqual(verify.encode("Header", vector["header"]), data)
        self.assertEqual(verify.read_commit(data, signature), (vector["header"], bytes.fromhex(vector["hash"])))
        leaves = [bytes.fromhex(event["hash"]) for event in VECTORS["events"]]
        self.assertEqual(verify.tree_root(leaves, verify.event_node).hex(), vector["header"]["root"])
        self.assertEqual(public(SigningKey(bytes.fromhex(VECTORS["private_key_seed"]))), vector["header"]["author"])

    def test_commit_of_format_2(self) -> None:
        vector = VECTORS["commit_of_format_2"]
        data, signature = bytes.fromhex(vector["bytes"]), bytes.fromhex(vector["signature"])
        header = VECTORS["commit"]["header"] | {"format": 2}
        self.assertEqual(verify.read_commit(data, signature), (header, bytes.fromhex(vector["hash"])))

    def test_checkpoint(self) -> None:
        vector, header = VECTORS["checkpoint"], VECTORS["commit"]["header"]
        leaves = [verify.commit_leaf(bytes.fromhex(commit)) for commit in vector["commit_hashes"]]
        stated = header["log"], len(leaves), verify.tree_root(leaves, verify.commit_node)
        self.assertEqual(verify.read_checkpoint(vector["note"], [header["author"]]), stated)
        self.assertEqual(verify.checkpoint_text(*stated), vector["note"].split("\n\n")[0].encode() + b"\n")

    def test_f32_is_rounded_once(self) -> None:
        # By way of the nearest f64, this would end in fe.
        self.assertEqual(verify.encode("f32", Decimal("7.038531e-26"))[::-1].hex(), "15ae43fd")

    def test_signatures_are_strict(self) -> None:
        neutral, order = b"\1" + bytes(31), 2**252 + 27742317777372353535851937790883648493
        self.assertFalse(verify.signed_by(neutral.hex(), b"text", neutral + bytes(32)))
        signature = OWNER.sign(b"text").signature
        unreduced = signature[:32] + (int.from_bytes(signature[32:], "little") + order).to_bytes(32, "little")
        self.assertTrue(verify.signed_by(public(OWNER), b"text", signature))
        self.assertFalse(verify.signed_by(public(OWNER), b"text", unreduced))

    def test_header_in_a_longer_form(self) -> None:
        data = bytes.fromhex(VECTORS["commit"]["bytes"])
        data = data[:16] + b"\xfb\1\0" + data[17:]
        with self.assertRaisesRegex(verify.Unsound, "shortest form"):
            verify.read_commit(data, OWNER.sign(b"phaselog 1 commit signature\0" + data).signature)


class Fixtures(Case):
    def test_sound(self) -> None:
        self.assertIn("16 commits match", self.passes("bundle", BUNDLE, *CHECKPOINT))
        for command, data in ("bundle", BUNDLE), ("proof", PROOF):
            self.assertRegex(self.passes(command, data), "timestamp .* is unanchored.*\n.*unanchored")
            self.assertIn("is anchored", self.passes(command, data, *TRUST))
            self.assertIn("is anchored", self.passes(command, data, "--trust", TRUST[1].read_text()))
            self.fails("not anchored", command, data, "--trust", verifier_key(public(HEIR)))

    def test_proof_anchored_in_the_author(self) -> None:
        key = verifier_key(json.loads(PROOF)["fact"]["commit"]["author"])
        self.assertIn("not the context", self.passes("proof", PROOF, "--trust", key))

    def test_timestamps(self) -> None:
        for command, data in ("bundle", BUNDLE), ("proof", PROOF):
            self.assertRegex(self.passes(command, data, *TSA), "timestamp .* is anchored")
        self.fails("no timestamp", "proof", edited(("timestamp",), None), *TSA)
        self.fails("no timestamp", "bundle", FOUNDED.bundle(), *TSA)
        for token in json.loads(PROOF)["timestamp"]["token"], "AAEC", "", "no base64":
            stamp = {"trust": {"checkpoint_timestamped": {"size": 1, "token": token}}}
            for options in (), TSA:
                self.fails("commit 3: ", "bundle", FOUNDED.commit(OWNER, stamp).bundle(), *options)

    def test_files_as_powershell_saves_them(self) -> None:
        def saved(text: bytes) -> bytes:
            return text.decode("cp850").replace("\n", "\r\n").encode("utf-16")

        note = self.folder / "note"
        note.write_bytes(saved(CHECKPOINT[1].read_bytes()))
        self.assertIn("16 commits match", self.passes("bundle", BUNDLE, "--checkpoint", note))
        self.passes("proof", saved(PROOF), *TRUST)

    def test_checkpoints_that_c2sp_refuses(self) -> None:
        note, honest = self.folder / "note", CHECKPOINT[1].read_bytes()
        for old, new in (b"\n16\n", b"\n+0016\n"), (b"\n16\n", b"\n016\n"), (b"\n\n", b"\nAll is well\n\n"):
            note.write_bytes(honest.replace(old, new))
            self.fails("malformed", "bundle", BUNDLE, "--checkpoint", note)
        note.write_bytes(honest + honest.splitlines()[-1][:-9] + b"AAAAAAAA=\n")
        self.fails("not signed", "bundle", BUNDLE, "--checkpoint", note)

    def test_bad_calls(self) -> None:
        for option in "--trust", "--checkpoint", "--tsa-cert":
            self.assertEqual(self.in_python("bundle", BUNDLE, option, self.folder / "absent")[0], 2)
        for option in "--trust", "--checkpoint", "--tsa-cert":
            self.assertEqual(self.in_python("proof", PROOF, option, CHECKPOINT[1])[0], 2)

    def test_flipped_bits_and_cuts(self) -> None:
        for at in [*range(30), *range(30, len(BUNDLE), 397), *range(len(BUNDLE) - 42, len(BUNDLE), 3)]:
            with self.subTest(at):
                self.fails("FAILED", "bundle", flip(BUNDLE, at))
                self.fails("FAILED", "bundle", BUNDLE[:at])
                if at < len(BUNDLE) - 41:
                    self.fails("FAILED", "bundle", seal(BUNDLE[:at]))
        self.fails("bytes follow", "bundle", BUNDLE + b"\0")

    def test_changed_records_under_a_new_end(self) -> None:
        records, seq = split(BUNDLE), 0
        self.assertEqual(join(records), BUNDLE)
        for place, (kind, data) in enumerate(records):
            seq += kind == b"C"
            cause = f"commit {seq + (kind == b'F')}:"
            # Some bits of a Zstandard frame mean nothing, so the content is changed and packed again.
            plain = data if kind == b"C" else b"".join(verify.unpack(memoryview(data), verify.MAX_FILE))
            flips = [flip(plain, at) for at in (len(plain) // 2, len(plain) - 1)]
            changes = flips if kind == b"C" else [*map(zstandard.compress, flips), flip(data, 0)]
            with self.subTest(place):
                for change in [*changes, data[:-1], data + b"\0"]:
                    self.fails(cause, "bundle", join([*records[:place], (kind, change), *records[place + 1 :]]))
                self.fails(cause, "bundle", join(records[:place] + records[place + 1 :]))

    def test_checkpoint_shows_a_shorter_bundle(self) -> None:
        records = split(BUNDLE)
        shorter = join(records[: max(place for place, (kind, _) in enumerate(records) if kind == b"F")])
        self.passes("bundle", shorter, *TRUST)
        self.fails("commit 16: it is missing", "bundle", shorter, *CHECKPOINT)

    def test_checkpoint_shows_another_history(self) -> None:
        note = self.folder / "note"
        note.write_bytes(VECTORS["checkpoint"]["note"].encode())
        other = FOUNDED.commit(OWNER, phase("late"))
        self.fails("not those of the checkpoint", "bundle", join(other.records), "--checkpoint", note)
        note.write_bytes(CHECKPOINT[1].read_bytes().replace(b"\n16\n", b"\n15\n"))
        self.fails("not signed", "bundle", BUNDLE, "--checkpoint", note)

    def test_every_value_of_the_proof_counts(self) -> None:
        self.passes("proof", edited(("format",), "phaselog proof 1"))
        for path, value in places(json.loads(PROOF)):
            if isinstance(value, dict | list):
                continue
            if isinstance(value, str):
                change: Any = ("1" if value[:1] == "0" else "0") + value[1:]
            else:
                change = not value if isinstance(value, bool) else "x" if value is None else value + 1
            with self.subTest(path):
                self.fails("FAILED", "proof", edited(path, change))

    def test_added_members(self) -> None:
        for path, value in places(json.loads(PROOF)):
            if isinstance(value, dict):
                with self.subTest(path):
                    self.fails("members|valid enum", "proof", edited((*path, "note"), "approved"))
        self.fails("repeated", "proof", PROOF.replace(b'"phase":', b'"phase": "design", "phase":', 1))

    def test_malformed_proofs(self) -> None:
        for data in b"", b"\xff", b"null", b"[" * 100_000, b"1e99999999999999999999", PROOF[:-9]:
            self.fails("FAILED", "proof", data)
        for path, _ in places(json.loads(PROOF)):
            if 0 < len(path) < 3 and path != ("context",):
                for wrong in True, [[0]], -1, 2**64, "\ud800":
                    with self.subTest(path=path, wrong=ascii(wrong)):
                        self.fails("FAILED", "proof", edited(path, wrong))
        self.fails("up to 16", "proof", edited(("context",), [json.loads(PROOF)["fact"]] * 17))


class Chain(Case):
    def twins(self, honest: Any, forged: Any, cause: str) -> None:
        self.passes("bundle", honest.bundle())
        self.fails(f"commit {len(forged.hashes)}: .*{cause}", "bundle", forged.bundle())

    def test_enrolment_anchors_nothing(self) -> None:
        log, trust = FOUNDED.commit(OWNER, enrol(HEIR, "author")), verifier_key(public(HEIR))
        longer = log.commit(HEIR, phase("late")).commit(BUILDER, phase("later"))
        self.assertIn("up to commit 4", self.passes("bundle", longer.bundle(), "--trust", trust))
        self.command_says("only up to commit @4")
        self.fails("not anchored", "bundle", log.bundle(), "--trust", trust)

    def test_headers(self) -> None:
        cases: dict[str, dict[str, Any]] = {
            "number 4": {"seq": 4},
            "another log": {"log": "00000000-0000-0000-0000-000000000000"},
            "does not follow": {"previous": "00" * 32},
            "older": {"recorded_at": "0999-01-01T00:00:00.000Z"},
            "too long": {"message": "é" * 2001},
            "too many files": {"sources": ["00" * 32] * 33},
            "files are not": {"sources": ["00" * 32]},
            "out of range": {"events": 0},
            "signature is wrong": {"author": public(BUILDER)},
        }
        honest = FOUNDED.commit(OWNER, phase("late"), message="é" * 2000)
        for cause, fields in cases.items():
            self.twins(honest, FOUNDED.commit(OWNER, phase("late"), **fields), cause)

    def test_formats(self) -> None:
        raised = FOUNDED.commit(OWNER, phase("late"), format=2)
        self.twins(raised.commit(OWNER, phase("later")), raised.commit(OWNER, phase("later"), format=1), "older format")
        for unknown in 0, 4:
            self.fails(
                "format is unknown", "bundle", join(FOUNDED.commit(OWNER, phase("late"), format=unknown).records, 2)
            )
        self.fails("format is not", "bundle", join(raised.records, 1))
        self.fails("format is not", "bundle", join(FOUNDED.records, 2))

    def test_blocks(self) -> None:
        def founded(block: int) -> Any:
            return Forge().commit(OWNER, *FOUNDING, *(phase(f"p{n}") for n in range(508)), block=block)

        for block, cause in (511, "too early"), (513, "more than its events"):
            self.twins(founded(512), founded(block), cause)

    def test_limits(self) -> None:
        packer = zstandard.ZstdCompressor(level=1).compressobj()
        bomb = b"".join(packer.compress(bytes(1 << 20)) for _ in range(257)) + packer.flush()
        self.fails("commit 2: .*limit", "bundle", join([*FOUNDED.records[:-1], (b"B", bomb)]))
        for limit, cause in ("MAX_FILE", "commit 4: .*limit"), ("MAX_EVENT", "commit 1: .*size"):
            with patch.object(verify, limit, 10):
                self.assertRegex(self.in_python("bundle", BUNDLE)[1], cause)


def walls(count: int) -> str:
    rows = [f"#{n + 2}=IFCWALL('1{n:021}',$,'W-{n}','Wall {n}',$,$,$,'{n}',$);" for n in range(count)]
    head = "ISO-10303-21;HEADER;FILE_DESCRIPTION((''),'2;1');FILE_NAME('','',(''),(''),'','','');"
    project = f"FILE_SCHEMA(('IFC4'));ENDSEC;DATA;#1=IFCPROJECT('{0:022}',$,'House',$,$,$,$,$,$);"
    return "\n".join([head, project, *rows, "ENDSEC;END-ISO-10303-21;\n"])


@unittest.skipUnless(PROGRAM, "PHASELOG does not name the command")
class FreshLog(Case):
    def test_bundle_and_proof(self) -> None:
        log = Folder(self.addCleanup, "init", "--name", "House", "--author", "Owner")
        (log.path / "walls.ifc").write_text(walls(400))
        log.run("import", "walls.ifc", "--phase", "design", "-m", "Größe")
        log.run("checkpoint", "-o", self.folder / "note")
        log.run("export", "--format", "bundle", "-o", "bundle")
        trust = "--trust", re.findall(r"\S+\+[0-9a-f]{8}\+\S{44}", log.run("key", "show"))[0]
        bundle = (log.path / "bundle").read_bytes()
        self.assertIn(b"FCBBB", b"".join(kind for kind, _ in split(bundle)))
        self.assertIn("2 commits match", self.passes("bundle", bundle, *trust, "--checkpoint", self.folder / "note"))

        # The proofs are asked for by hashes computed here, so the two sides must agree on those too.
        block = verify.Reader(b"".join(verify.unpack(memoryview(split(bundle)[-1][1]), verify.MAX_BLOCK)))
        events = []
        while block.left():
            events.append(bytes(block.take(block.number(4))))
        count = verify.read_bundle(bundle).headers[-1]["events"]
        for index, event in (count - len(events), events[0]), (count - 1, events[-1]):
            proof = log.run("prove", verify.event_hash(2, index, event).hex()).encode("ascii")
            self.assertIn(f"event {index} of commit 2", self.passes("proof", proof, *trust))
