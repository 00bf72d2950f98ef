"""Signs whatever it is given, and puts the result before both verifiers: schema/verify.py and the command."""

import base64
import copy
import hashlib
import io
import json
import re
import struct
import subprocess
import sys
import tempfile
import unittest
from collections.abc import Iterator
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

import zstandard
from blake3 import blake3
from command import PROGRAM, ROOT
from nacl.signing import SigningKey

sys.path.insert(0, str(ROOT / "schema"))

import single
import verify

VECTORS = json.loads((ROOT / "schema/vectors.json").read_bytes())
OWNER, BUILDER, HEIR = (SigningKey(bytes([n]) * 32) for n in (1, 2, 3))
ROLES = "admin", "author", "approver"
NOW = "2025-06-01T12:00:00.000Z"
FILES = {blake3(content).hexdigest(): content for content in (b"one", b"two")}
Records = list[tuple[bytes, bytes]]


def public(key: SigningKey) -> str:
    return bytes(key.verify_key).hex()


def verifier_key(key: str) -> str:
    raw = b"\1" + bytes.fromhex(key)
    key_id = hashlib.sha256(b"any\n" + raw).hexdigest()[:8]
    return f"any+{key_id}+{base64.b64encode(raw).decode()}"


def enrol(key: SigningKey, *roles: str, name: str = "Somebody") -> Any:
    return {"trust": {"key_enrolled": {"key": public(key), "name": name, "roles": list(roles)}}}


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


def join(records: Records, format: int = 1) -> bytes:
    return seal(verify.magic(format) + b"".join(kind + struct.pack("<Q", len(data)) + data for kind, data in records))


def flip(data: bytes, at: int) -> bytes:
    return data[:at] + bytes([data[at] ^ 1 << at % 8]) + data[at + 1 :]


def places(value: Any, path: tuple[Any, ...] = ()) -> Iterator[tuple[tuple[Any, ...], Any]]:
    yield path, value
    if isinstance(value, dict | list):
        for step in value if isinstance(value, dict) else range(len(value)):
            yield from places(value[step], (*path, step))


def phase(name: str, after: str | None = None) -> Any:
    return {"project": {"phase_added": {"name": name, "after": after}}}


def named(name: str = "House") -> Any:
    return {"project": {"named": {"name": name}}}


def as_released(event: Any, format: int) -> Any:
    """A submission that names no program gets that of its format."""
    match event:
        case {"trust": {"submitted": {"program": None} as submitted}}:
            return {"trust": {"submitted": submitted | {"program": single.PROGRAMS[max(format, 2)]}}}
    return event


class Forge:
    """A log whose hashes and signatures are all right, whatever it says."""

    def __init__(self, format: int = 1) -> None:
        self.format = format
        self.records: Records = []
        self.hashes: list[bytes] = []
        self.kept: set[str] = set()

    def commit(self, key: SigningKey, *events: Any, block: int = 512, **fields: Any) -> "Forge":
        """Give a longer copy, so that twins can share their past."""
        longer = copy.deepcopy(self)
        longer.format = fields.pop("format", self.format)
        events = tuple(as_released(event, longer.format) for event in events)
        seq = fields.get("seq", len(self.hashes) + 1)
        data = [event if isinstance(event, bytes) else verify.encode("Event", event) for event in events]
        leaves = [verify.event_hash(seq, index, event) for index, event in enumerate(data)]
        header = VECTORS["commit"]["header"] | {
            "seq": seq,
            "previous": self.hashes[-1].hex() if self.hashes else "00" * 32,
            "events": len(data),
            "root": verify.tree_root(leaves, verify.event_node).hex(),
            "author": public(key),
            "recorded_at": NOW,
            "effective_at": NOW,
            "sources": sorted({file for event in events if isinstance(event, dict) for file in single.cited(event)}),
        }
        header |= fields | ({"format": longer.format} if longer.format != 1 else {})
        for file in sorted(set(header["sources"]) & FILES.keys() - self.kept):
            longer.kept.add(file)
            longer.records.append((b"F", zstandard.compress(FILES[file])))
        payload = verify.encode(verify.header_type(header), header)
        payload += key.sign(b"phaselog 1 commit signature\0" + payload).signature
        longer.hashes.append(verify.keyed("phaselog 1 commit", payload))
        longer.records.append((b"C", payload))
        for start in range(0, len(data), block):
            plain = b"".join(struct.pack("<I", len(event)) + event for event in data[start : start + block])
            longer.records.append((b"B", zstandard.compress(plain)))
        return longer

    def approval(self, seq: int) -> Any:
        return {"trust": {"commit_approved": {"seq": seq, "hash": self.hashes[seq - 1].hex()}}}

    def checkpoint(self) -> bytes:
        root = verify.tree_root([verify.commit_leaf(commit) for commit in self.hashes], verify.commit_node)
        return verify.checkpoint_text(VECTORS["commit"]["header"]["log"], len(self.hashes), root)

    def bundle(self) -> bytes:
        return join(self.records, self.format)


FOUNDING = enrol(OWNER, *ROLES), named(), phase("design"), phase("built", "design"), phase("used", "built")
FOUNDED = Forge().commit(OWNER, *FOUNDING).commit(OWNER, enrol(BUILDER, "author"))


def broken_rule(output: str) -> str | None:
    found = re.search(r"rule `([a-z-]+)`", output)
    return found[1] if found else None


class Case(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.said = ""

    def in_python(self, command: str, data: bytes, *options: object) -> tuple[Any, str]:
        file, output = self.folder / "input", io.StringIO()
        file.write_bytes(data)
        with redirect_stdout(output), redirect_stderr(output):
            try:
                status: Any = verify.main([command, str(file), *map(str, options)])
            except SystemExit as stop:
                status = stop.code
        return status, output.getvalue()

    def phaselog(self, *words: object) -> int:
        done = subprocess.run([PROGRAM, *map(str, words)], cwd=self.folder, capture_output=True, text=True, check=False)
        self.said = done.stdout + done.stderr
        self.assertNotIn("has a bug", self.said)
        return done.returncode

    def call(self, command: str, data: bytes, *options: object) -> tuple[Any, str]:
        """What verify.py says. If PHASELOG names the command, that must agree; what it says is in `said`."""
        status, output = self.in_python(command, data, *options)
        if PROGRAM:
            own = self.phaselog("verify", f"--{command}", "input", *options)
            # Only the command carries a request out again, and no file that is made up here comes to its events.
            own *= "its events are not what its submission asks for" not in self.said or status != 0
            self.assertEqual(own == 0, status == 0, f"the verifiers disagree:\n{output}{self.said}")
        return status, output

    def passes(self, command: str, data: bytes, *options: object) -> str:
        status, output = self.call(command, data, *options)
        self.assertEqual(status, 0, output)
        return output

    def fails(self, cause: str, command: str, data: bytes, *options: object) -> None:
        status, output = self.call(command, data, *options)
        self.assertEqual((status, output.count("\n")), (1, 1), output)
        self.assertRegex(output, cause)

    def command_says(self, words: str) -> None:
        if PROGRAM:
            self.assertIn(words, self.said)
