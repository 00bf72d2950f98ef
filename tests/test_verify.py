"""Tests of schema/verify.py. Set PHASELOG to the command to check a fresh log as well."""

import base64
import copy
import hashlib
import io
import json
import os
import re
import shutil
import struct
import subprocess
import sys
import tempfile
import unittest
from collections.abc import Iterator
from contextlib import redirect_stderr, redirect_stdout
from decimal import Decimal
from pathlib import Path
from typing import Any
from unittest.mock import patch

import zstandard
from blake3 import blake3
from nacl.signing import SigningKey

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT / "schema"))

import verify

FIXTURES = ROOT / "tests/fixtures/format-1"
VECTORS = json.loads((ROOT / "schema/vectors.json").read_bytes())
BUNDLE = (FIXTURES / "log.bundle").read_bytes()
PROOF = (FIXTURES / "proof.json").read_bytes()
TRUST = "--trust", FIXTURES / "owner.pub"
CHECKPOINT = "--checkpoint", FIXTURES / "checkpoint.txt"
TSA = "--tsa-cert", FIXTURES / "tsa.pem"
OWNER, BUILDER, HEIR = (SigningKey(bytes([n]) * 32) for n in (1, 2, 3))
ROLES = "admin", "author", "approver"
NAMED = {"project": {"named": {"name": "House"}}}
Records = list[tuple[bytes, bytes]]


def public(key: SigningKey) -> str:
    return bytes(key.verify_key).hex()


def verifier_key(key: str) -> str:
    raw = b"\1" + bytes.fromhex(key)
    key_id = hashlib.sha256(b"any\n" + raw).hexdigest()[:8]
    return f"any+{key_id}+{base64.b64encode(raw).decode()}"


def enrol(key: SigningKey, *roles: str) -> Any:
    return {"trust": {"key_enrolled": {"key": public(key), "name": "Somebody", "roles": list(roles)}}}


def revoke(key: SigningKey, successor: SigningKey | None = None) -> Any:
    return {"trust": {"key_revoked": {"key": public(key), "successor": public(successor) if successor else None}}}


def split(bundle: bytes) -> Records:
    """The records before E."""
    reader, records = verify.Reader(bundle[len(verify.MAGIC) :]), []
    while reader.left():
        records.append((bytes(reader.take(1)), bytes(reader.take(reader.number(8)))))
    return records[:-1]


def seal(body: bytes) -> bytes:
    return body + b"E" + struct.pack("<Q", 32) + blake3(body).digest()


def join(records: Records) -> bytes:
    return seal(verify.MAGIC + b"".join(kind + struct.pack("<Q", len(data)) + data for kind, data in records))


def flip(data: bytes, at: int) -> bytes:
    return data[:at] + bytes([data[at] ^ 1 << at % 8]) + data[at + 1 :]


def places(value: Any, path: tuple[Any, ...] = ()) -> Iterator[tuple[tuple[Any, ...], Any]]:
    yield path, value
    if isinstance(value, dict | list):
        for step in value if isinstance(value, dict) else range(len(value)):
            yield from places(value[step], (*path, step))


def edited(path: tuple[Any, ...], value: Any) -> bytes:
    proof = parent = json.loads(PROOF)
    for step in path[:-1]:
        parent = parent[step]
    parent[path[-1]] = value
    return json.dumps(proof).encode()


class Forge:
    """A log whose hashes and signatures are all right, whatever it says."""

    def __init__(self) -> None:
        self.records: Records = []
        self.hashes: list[bytes] = []

    def commit(self, key: SigningKey, *events: Any, block: int = 512, **fields: Any) -> "Forge":
        """Give a longer copy, so that twins can share their past."""
        seq = fields.get("seq", len(self.hashes) + 1)
        data = [event if isinstance(event, bytes) else verify.encode("Event", event) for event in events]
        leaves = [verify.event_hash(seq, index, event) for index, event in enumerate(data)]
        header = VECTORS["commit"]["header"] | {
            "seq": seq,
            "previous": self.hashes[-1].hex() if self.hashes else "00" * 32,
            "events": len(data),
            "root": verify.tree_root(leaves, verify.event_node).hex(),
            "author": public(key),
            "sources": [],
        }
        payload = verify.encode("Header", header | fields)
        payload += key.sign(b"phaselog 1 commit signature\0" + payload).signature
        longer = copy.deepcopy(self)
        longer.hashes.append(verify.keyed("phaselog 1 commit", payload))
        longer.records.append((b"C", payload))
        for start in range(0, len(data), block):
            plain = b"".join(struct.pack("<I", len(event)) + event for event in data[start : start + block])
            longer.records.append((b"B", zstandard.compress(plain)))
        return longer

    def approval(self, seq: int) -> Any:
        return {"trust": {"commit_approved": {"seq": seq, "hash": self.hashes[seq - 1].hex()}}}


class Case(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def call(self, command: str, data: bytes, *options: object) -> tuple[Any, str]:
        file, output = self.folder / "input", io.StringIO()
        file.write_bytes(data)
        with redirect_stdout(output), redirect_stderr(output):
            try:
                status: Any = verify.main([command, str(file), *map(str, options)])
            except SystemExit as stop:
                status = stop.code
        return status, output.getvalue()

    def passes(self, command: str, data: bytes, *options: object) -> str:
        status, output = self.call(command, data, *options)
        self.assertEqual(status, 0, output)
        return output

    def fails(self, cause: str, command: str, data: bytes, *options: object) -> None:
        status, output = self.call(command, data, *options)
        self.assertEqual((status, output.count("\n")), (1, 1), output)
        self.assertRegex(output, cause)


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
            self.assertRegex(self.passes(command, data), "not checked.\n.*unanchored")
            self.assertIn("is anchored", self.passes(command, data, *TRUST))
            self.assertIn("is anchored", self.passes(command, data, "--trust", TRUST[1].read_text()))
            self.fails("not anchored", command, data, "--trust", verifier_key(public(HEIR)))

    def test_proof_anchored_in_the_author(self) -> None:
        key = verifier_key(json.loads(PROOF)["fact"]["commit"]["author"])
        self.assertIn("not the context", self.passes("proof", PROOF, "--trust", key))

    @unittest.skipUnless(shutil.which("openssl"), "needs openssl")
    def test_timestamps(self) -> None:
        self.assertIn("1, checked", self.passes("bundle", BUNDLE, *TSA))
        self.assertIn("1, checked", self.passes("proof", PROOF, *TSA))
        self.fails("timestamp", "proof", edited(("timestamp", "size"), 7), *TSA)
        self.fails("timestamp", "proof", edited(("timestamp", "commit_path", 0), "00" * 32), *TSA)
        stamp = {"trust": {"checkpoint_timestamped": {"size": 1, "token": json.loads(PROOF)["timestamp"]["token"]}}}
        borrowed = join(Forge().commit(OWNER, enrol(OWNER, "admin")).commit(OWNER, stamp).records)
        self.passes("bundle", borrowed)
        self.fails("commit 2: .*timestamp", "bundle", borrowed, *TSA)

    def test_bad_calls(self) -> None:
        for option in "--trust", "--checkpoint", "--tsa-cert":
            self.assertEqual(self.call("bundle", BUNDLE, option, self.folder / "absent")[0], 2)
        for option in "--trust", "--checkpoint", "--tsa-cert":
            self.assertEqual(self.call("proof", PROOF, option, CHECKPOINT[1])[0], 2)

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
        other = Forge().commit(OWNER, enrol(OWNER, *ROLES)).commit(OWNER, NAMED).commit(OWNER, NAMED)
        self.fails("not those of the checkpoint", "bundle", join(other.records), "--checkpoint", note)
        note.write_bytes(CHECKPOINT[1].read_bytes().replace(b"\n16\n", b"\n15\n"))
        self.fails("not signed", "bundle", BUNDLE, "--checkpoint", note)

    def test_every_value_of_the_proof_counts(self) -> None:
        self.passes("proof", edited(("format",), "phaselog proof 1"))
        for path, value in places(json.loads(PROOF)):
            # Only the token can show a change to the timestamp.
            if isinstance(value, dict | list) or path[0] == "timestamp":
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


class Forgeries(Case):
    log = Forge().commit(OWNER, enrol(OWNER, *ROLES), enrol(BUILDER, "author")).commit(BUILDER, NAMED)

    def twins(self, honest: Forge, forged: Forge, cause: str) -> None:
        self.passes("bundle", join(honest.records))
        self.fails(f"commit {len(forged.hashes)}: .*{cause}", "bundle", join(forged.records))

    def test_first_event(self) -> None:
        self.twins(self.log, Forge().commit(OWNER, enrol(BUILDER, *ROLES), enrol(OWNER, *ROLES)), "first event")

    def test_stranger_signs(self) -> None:
        self.twins(self.log.commit(OWNER, NAMED), self.log.commit(HEIR, enrol(HEIR, *ROLES)), "not enrolled")

    def test_revoked_key(self) -> None:
        log = self.log.commit(OWNER, revoke(BUILDER))
        honest = log.commit(OWNER, NAMED)
        self.twins(honest, log.commit(BUILDER, NAMED), "author is revoked")
        self.twins(honest, log.commit(OWNER, enrol(BUILDER, "author")), "enrols a revoked key")
        self.twins(honest, log.commit(OWNER, revoke(BUILDER)), "not in force")

    def test_missing_role(self) -> None:
        for role, event in ("admin", enrol(HEIR)), ("author", NAMED), ("approver", self.log.approval(1)):
            honest = self.log.commit(OWNER, enrol(BUILDER, role))
            forged = self.log.commit(OWNER, enrol(BUILDER, *(other for other in ROLES if other != role)))
            self.twins(honest.commit(BUILDER, event), forged.commit(BUILDER, event), f"lacks the role {role}")

    def test_role_counts_from_the_next_commit(self) -> None:
        log, grant = self.log.commit(OWNER, enrol(OWNER, "admin")), enrol(OWNER, *ROLES)
        self.twins(log.commit(OWNER, grant).commit(OWNER, NAMED), log.commit(OWNER, grant, NAMED), "role author")

    def test_self_approval(self) -> None:
        for log, key in (self.log, OWNER), (self.log.commit(OWNER, enrol(HEIR, *ROLES), revoke(OWNER, HEIR)), HEIR):
            self.twins(log.commit(key, log.approval(2)), log.commit(key, log.approval(1)), "same holder")

    def test_approval_of_another_hash(self) -> None:
        wrong = {"trust": {"commit_approved": {"seq": 2, "hash": "00" * 32}}}
        self.twins(self.log.commit(OWNER, self.log.approval(2)), self.log.commit(OWNER, wrong), "no earlier commit")

    def test_successor_is_new(self) -> None:
        honest = self.log.commit(OWNER, enrol(HEIR), revoke(BUILDER, HEIR))
        self.twins(honest, self.log.commit(OWNER, enrol(HEIR)).commit(OWNER, revoke(BUILDER, HEIR)), "successor")

    def test_last_admin(self) -> None:
        for event in revoke(OWNER), enrol(OWNER, "author"):
            self.twins(self.log.commit(OWNER, event, enrol(HEIR, "admin")), self.log.commit(OWNER, event), "no admin")

    def test_timestamp_size(self) -> None:
        stamps = [{"trust": {"checkpoint_timestamped": {"size": size, "token": "AAEC"}}} for size in range(4)]
        for wrong in stamps[0], stamps[3]:
            self.twins(self.log.commit(OWNER, stamps[2]), self.log.commit(OWNER, wrong), "size")

    def test_enrolment_anchors_nothing(self) -> None:
        log, trust = self.log.commit(OWNER, enrol(HEIR, "author")), verifier_key(public(HEIR))
        self.passes("bundle", join(log.commit(HEIR, NAMED).records), "--trust", trust)
        self.fails("not anchored", "bundle", join(log.records), "--trust", trust)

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
        }
        honest = self.log.commit(OWNER, NAMED, message="é" * 2000)
        for cause, fields in cases.items():
            self.twins(honest, self.log.commit(OWNER, NAMED, **fields), cause)

    def test_events(self) -> None:
        named = verify.encode("Event", NAMED)
        stated = b"\2" + bytes(16) + b"\0\0\0\0" + b"\0\6\0\1"
        delivery = next(each["json"] for each in VECTORS["events"] if "model_delivered" in str(each["json"]))
        honest = self.log.commit(OWNER, named, stated + b"\5\1\1\1")
        for cause, event in {
            "first byte": b"\xfb\1\0" + named[1:],
            "left over": named + b"\0",
            "variant is unknown": b"\4",
            "list holds a list": stated + b"\5\1\5\0",
            "not among the sources": delivery,
        }.items():
            self.twins(honest, self.log.commit(OWNER, event), cause)

    def test_blocks(self) -> None:
        events = [NAMED] * 513
        for block, cause in (511, "too early"), (513, "more than its events"):
            self.twins(self.log.commit(OWNER, *events), self.log.commit(OWNER, *events, block=block), cause)

    def test_limits(self) -> None:
        packer = zstandard.ZstdCompressor(level=1).compressobj()
        bomb = b"".join(packer.compress(bytes(1 << 20)) for _ in range(257)) + packer.flush()
        self.fails("commit 2: .*limit", "bundle", join([*self.log.records[:-1], (b"B", bomb)]))
        for limit, cause in ("MAX_FILE", "commit 4: .*limit"), ("MAX_EVENT", "commit 1: .*size"):
            with patch.object(verify, limit, 10):
                self.fails(cause, "bundle", BUNDLE)


def walls(count: int) -> str:
    rows = [f"#{n + 2}=IFCWALL('1{n:021}',$,'W-{n}','Wall {n}',$,$,$,'{n}',$);" for n in range(count)]
    head = "ISO-10303-21;HEADER;FILE_DESCRIPTION((''),'2;1');FILE_NAME('','',(''),(''),'','','');"
    project = f"FILE_SCHEMA(('IFC4'));ENDSEC;DATA;#1=IFCPROJECT('{0:022}',$,'House',$,$,$,$,$,$);"
    return "\n".join([head, project, *rows, "ENDSEC;END-ISO-10303-21;\n"])


@unittest.skipUnless(os.environ.get("PHASELOG"), "PHASELOG does not name the command")
class FreshLog(Case):
    def phaselog(self, *arguments: str) -> bytes:
        command = os.path.abspath(shutil.which(os.environ["PHASELOG"]) or os.environ["PHASELOG"])
        env = os.environ | {"PHASELOG_KEY": str(self.folder / "key"), "PHASELOG_DIR": str(self.folder / "log")}
        result = subprocess.run([command, *arguments], cwd=self.folder, env=env, capture_output=True, check=False)
        self.assertEqual(result.returncode, 0, result.stderr)
        return result.stdout

    def test_bundle_and_proof(self) -> None:
        (self.folder / "walls.ifc").write_text(walls(400))
        self.phaselog("init", "--name", "House", "--author", "Owner")
        self.phaselog("import", "walls.ifc", "--phase", "design", "-m", "Issued")
        self.phaselog("checkpoint", "-o", "note")
        self.phaselog("export", "--format", "bundle", "-o", "bundle")
        trust = "--trust", re.findall(r"\S+\+[0-9a-f]{8}\+\S{44}", self.phaselog("key", "show").decode())[0]
        bundle = (self.folder / "bundle").read_bytes()
        self.assertIn(b"FCBBB", b"".join(kind for kind, _ in split(bundle)))
        self.assertIn("2 commits match", self.passes("bundle", bundle, *trust, "--checkpoint", self.folder / "note"))

        # The proofs are asked for by hashes computed here, so the two sides must agree on those too.
        block = verify.Reader(b"".join(verify.unpack(memoryview(split(bundle)[-1][1]), verify.MAX_BLOCK)))
        events = []
        while block.left():
            events.append(bytes(block.take(block.number(4))))
        count = verify.read_bundle(bundle).headers[-1]["events"]
        for index, event in (count - len(events), events[0]), (count - 1, events[-1]):
            proof = self.phaselog("prove", verify.event_hash(2, index, event).hex())
            self.assertIn(f"event {index} of commit 2", self.passes("proof", proof, *trust))
