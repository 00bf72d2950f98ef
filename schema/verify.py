#!/usr/bin/env python3
"""Check a phaselog bundle or proof. Written from format.md and types.json alone; it shares no code with phaselog.

Exit status: 0 sound; 1 not sound, or not anchored in the trusted key; 2 bad call.
"""

import argparse
import base64
import hashlib
import json
import math
import re
import struct
import subprocess
import sys
import tempfile
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any

import zstandard
from blake3 import blake3
from nacl.exceptions import CryptoError
from nacl.signing import VerifyKey

TYPES: dict[str, Any] = json.loads(Path(__file__).with_name("types.json").read_bytes())
MAGIC = b"phaselog bundle 1\n"
MAX_EVENT, MAX_BLOCK, MAX_FILE = 16 << 20, 256 << 20, 2 << 30
BLOCK_EVENTS = 512
WIDTHS = {251: 2, 252: 4, 253: 8}
EPOCH, MILLISECOND = datetime(1970, 1, 1, tzinfo=UTC), timedelta(milliseconds=1)
Node = Callable[[bytes, bytes], bytes]


class Unsound(Exception):
    """The input breaks a rule of the format."""


def need(condition: object, cause: str) -> None:
    if not condition:
        raise Unsound(cause)


@contextmanager
def within(place: str) -> Iterator[None]:
    """Name the place in a failure. The libraries' own refusals (bad UTF-8, JSON, base64, dates) count as failures."""
    try:
        yield
    except (Unsound, ValueError, ArithmeticError, RecursionError, MemoryError, zstandard.ZstdError) as error:
        raise Unsound(f"{place}: {str(error) or type(error).__name__}") from None


# Encoding


class Reader:
    def __init__(self, data: bytes | memoryview) -> None:
        self.data, self.at = memoryview(data), 0

    def left(self) -> int:
        return len(self.data) - self.at

    def take(self, count: int) -> memoryview:
        need(count <= self.left(), "the data end too early")
        self.at += count
        return self.data[self.at - count : self.at]

    def number(self, width: int) -> int:
        return int.from_bytes(self.take(width), "little")

    def uint(self) -> int:
        first = self.number(1)
        need(first <= 253, "a number has an unknown form")
        return self.number(WIDTHS[first]) if first in WIDTHS else first

    def value(self, kind: Any, in_list: bool = False) -> Any:
        """Read one value, and give it in its JSON form."""
        match kind:
            case "uint" | "uint32":
                number = self.uint()
                need(kind == "uint" or number < 2**32, "a uint32 is too large")
                return number
            case "int":
                number = self.uint()
                return ~(number >> 1) if number & 1 else number >> 1
            case "byte":
                return self.number(1)
            case "bool":
                number = self.number(1)
                need(number < 2, "a flag is neither 0 nor 1")
                return bool(number)
            case "f32" | "f64":
                return (struct.unpack("<f", self.take(4)) if kind == "f32" else struct.unpack("<d", self.take(8)))[0]
            case "text":
                return str(self.take(self.uint()), "utf-8")
            case "time":
                return (EPOCH + self.value("int") * MILLISECOND).isoformat(timespec="milliseconds")[:-6] + "Z"
            case "bytes32":
                return self.take(32).hex()
            case "uuid":
                return str(uuid.UUID(self.take(16).hex()))
            case str():
                return self.value(TYPES[kind], in_list and kind == "Value")
            case {"option": item}:
                return self.value(item) if self.value("bool") else None
            case {"list": item}:
                need(not in_list, "a list holds a list")
                return [self.value(item, item == "Value") for _ in range(self.uint())]
            case {"array": [item, count]}:
                return [self.value(item) for _ in range(count)]
            case {"tuple": items}:
                return [self.value(item) for item in items]
            case {"struct": fields}:
                return {name: self.value(item) for name, item in fields}
        place = self.uint()
        need(place < len(kind["enum"]), "a variant is unknown")
        name, item = kind["enum"][place]
        return name if item is None else {name: self.value(item, in_list)}


def decode(kind: str, data: bytes) -> Any:
    reader = Reader(data)
    value = reader.value(kind)
    need(not reader.left(), f"bytes are left over after the {kind}")
    return value


def members(value: Any, *names: str) -> list[Any]:
    need(isinstance(value, dict) and set(value) == set(names), f"expected exactly the members {', '.join(names)}")
    return [value[name] for name in names]


def encode_float(kind: str, value: Decimal) -> bytes:
    double = float(value)
    need(math.isfinite(double), "a number is not finite")
    if kind == "f64":
        return struct.pack("<d", double)
    # Rounding twice can miss the nearest f32, unless an inexact first step ends on an odd f64.
    if Decimal(double) != value and struct.pack("<d", double)[0] % 2 == 0:
        double = math.nextafter(double, math.inf if value > Decimal(double) else -math.inf)
    return struct.pack("<f", double)


def encode(kind: Any, value: Any) -> bytes:
    """Turn the JSON form into the binary one, and refuse any other spelling."""
    match kind, value:
        case "uint" | "uint32" | "int" | "byte" | "f32" | "f64", bool():
            pass  # Python takes true for 1; the format does not.
        case "uint", int() if 0 <= value <= 250:
            return bytes([value])
        case "uint", int() if 250 < value < 2**64:
            first = min(first for first, width in WIDTHS.items() if value < 256**width)
            return bytes([first]) + value.to_bytes(WIDTHS[first], "little")
        case "uint32", int() if value < 2**32:
            return encode("uint", value)
        case "int", int():
            return encode("uint", 2 * value if value >= 0 else -2 * value - 1)
        case ("byte", int()) | ("bool", bool()):
            return bytes([value])
        case "f32" | "f64", int() | float() | Decimal():
            return encode_float(kind, Decimal(value))
        case "text", str():
            return encode("uint", len(value.encode())) + value.encode()
        case "time", str() if re.fullmatch(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z", value, re.ASCII):
            return encode("int", (datetime.fromisoformat(value) - EPOCH) // MILLISECOND)
        case "bytes32", str() if re.fullmatch("[0-9a-f]{64}", value):
            return bytes.fromhex(value)
        case "uuid", str() if str(uuid.UUID(value)) == value:
            return uuid.UUID(value).bytes
        case str(), _ if kind in TYPES:
            return encode(TYPES[kind], value)
        case {"option": item}, _:
            return b"\0" if value is None else b"\1" + encode(item, value)
        case {"list": item}, list():
            return encode("uint", len(value)) + b"".join(encode(item, each) for each in value)
        case {"array": [item, count]}, list() if len(value) == count:
            return b"".join(encode(item, each) for each in value)
        case {"tuple": items}, list() if len(value) == len(items):
            return b"".join(map(encode, items, value))
        case {"struct": fields}, _:
            return b"".join(map(encode, dict(fields).values(), members(value, *dict(fields))))
        case {"enum": variants}, _:
            for place, (name, item) in enumerate(variants):
                if item is None and value == name:
                    return encode("uint", place)
                if item is not None and isinstance(value, dict) and list(value) == [name]:
                    return encode("uint", place) + encode(item, value[name])
    raise Unsound(f"a value is not a valid {kind if isinstance(kind, str) else next(iter(kind))}")


def unbase64(text: Any) -> bytes:
    need(isinstance(text, str), "expected base64")
    data = base64.b64decode(text, validate=True)
    need(base64.b64encode(data).decode() == text, "base64 is not in its canonical form")
    return data


# Hashes, trees and signatures


def keyed(label: str, data: bytes) -> bytes:
    return blake3(data, key=label.encode().ljust(32, b".")).digest()


def event_hash(seq: int, index: int, event: bytes) -> bytes:
    return keyed("phaselog 1 event", struct.pack("<QQ", seq, index) + event)


def event_node(left: bytes, right: bytes) -> bytes:
    return keyed("phaselog 1 event tree node", left + right)


def commit_leaf(commit: bytes) -> bytes:
    return hashlib.sha256(b"\0" + commit).digest()


def commit_node(left: bytes, right: bytes) -> bytes:
    return hashlib.sha256(b"\1" + left + right).digest()


def left_size(size: int) -> int:
    return 1 << ((size - 1).bit_length() - 1)


def tree_root(leaves: list[bytes], node: Node) -> bytes:
    if len(leaves) == 1:
        return leaves[0]
    k = left_size(len(leaves))
    return node(tree_root(leaves[:k], node), tree_root(leaves[k:], node))


def path_root(leaf: bytes, index: int, size: int, path: Any, node: Node) -> bytes:
    need(0 <= index < size, "a leaf lies outside its tree")
    need(isinstance(path, list) and (size == 1) == (not path), "a path has the wrong length")
    if size == 1:
        return leaf
    k, sibling = left_size(size), encode("bytes32", path[-1])
    if index < k:
        return node(path_root(leaf, index, k, path[:-1], node), sibling)
    return node(sibling, path_root(leaf, index - k, size - k, path[:-1], node))


def signed_by(key: str, message: bytes, signature: bytes) -> bool:
    try:
        VerifyKey(bytes.fromhex(key)).verify(message, signature)
    except CryptoError:
        return False
    return True


def read_commit(data: bytes, signature: bytes) -> tuple[Any, bytes]:
    """Check what a header shows by itself. Give the header and the commit's hash."""
    header = decode("Header", data)
    need(encode("Header", header) == data, "the header is not in its shortest form")
    need(0 < header["seq"] < 2**32 and 0 < header["events"] < 2**32, "seq or events is out of range")
    need(header["seq"] > 1 or header["previous"] == "00" * 32, "the first commit follows another")
    need(len(header["message"].encode()) <= 4000, "the message is too long")
    need(len(header["sources"]) <= 32, "it cites too many files")
    need(signed_by(header["author"], b"phaselog 1 commit signature\0" + data, signature), "the signature is wrong")
    return header, keyed("phaselog 1 commit", data + signature)


def cited(event: Any) -> list[Any]:
    """The files that an event names, each with its hash."""
    project, basis = event.get("project", {}), event.get("element", {}).get("basis") or {}
    files = [project.get("model_delivered"), project.get("file_imported", {}).get("file")]
    documents = project.get("transition_recorded", basis).get("documents", [])
    return [file for file in [*files, *documents, *loose_attachments(event.get("topic"))] if file]


def loose_attachments(value: Any) -> list[Any]:
    """The attachments anywhere in a value that lie in no BCF file."""
    if isinstance(value, dict) and "archive" in value:
        return [] if value["archive"] else [value]
    inner = value.values() if isinstance(value, dict) else value if isinstance(value, list) else []
    return [found for item in inner for found in loose_attachments(item)]


def read_event(data: bytes, header: Any) -> Any:
    need(0 < len(data) <= MAX_EVENT and data[0] <= 250, "an event has a forbidden size or first byte")
    event = decode("Event", data)
    need(all(file["hash"] in header["sources"] for file in cited(event)), "a named file is not among the sources")
    return event


# Checkpoints and timestamps


def checkpoint_text(log: str, size: int, root: bytes) -> bytes:
    return f"phaselog/{log}\n{size}\n{base64.b64encode(root).decode()}\n".encode()


def read_checkpoint(note: str, keys: list[str]) -> tuple[str, int, bytes]:
    """Check that one of the keys signed the note. Give its log, size and root."""
    found = re.fullmatch(r"((phaselog/([0-9a-f-]{36}))\n([1-9][0-9]{0,9})\n(\S{44})\n)\n((\u2014 \S+ \S+\n)+)", note)
    if not found:
        raise Unsound("the checkpoint is malformed")
    text, name, log, size, root, lines, _ = found.groups()
    signatures = [unbase64(line.split()[2]) for line in lines.splitlines() if line.split()[1] == name]
    ids = {key: hashlib.sha256(f"{name}\n\1".encode() + bytes.fromhex(key)).digest()[:4] for key in keys}
    signed = (ids[key] == line[:4] and signed_by(key, text.encode(), line[4:]) for key in keys for line in signatures)
    need(any(signed), "the checkpoint is not signed by a known key")
    return log, int(size), unbase64(root)


def check_timestamp(text: bytes, token: Any, certificates: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "text").write_bytes(text)
        Path(folder, "token").write_bytes(unbase64(token))
        command = ["openssl", "ts", "-verify", "-data", "text", "-in", "token", "-token_in", "-CAfile"]
        result = subprocess.run([*command, certificates.resolve()], cwd=folder, capture_output=True, check=False)
    need(result.returncode == 0, "openssl does not accept the timestamp")


# Bundles


@dataclass
class Member:
    roles: list[str]
    since: int
    holder: str
    revoked: bool = False


class Log:
    """What the commits so far add up to."""

    def __init__(self) -> None:
        self.headers: list[Any] = []
        self.hashes: list[bytes] = []
        self.roster: dict[str, Member] = {}
        self.timestamps: list[tuple[int, int, str]] = []

    def root(self, size: int) -> bytes:
        return tree_root([commit_leaf(commit) for commit in self.hashes[:size]], commit_node)

    def append(self, header: Any, commit: bytes, events: Iterator[Any]) -> None:
        seq, author = header["seq"], header["author"]
        need(seq == len(self.headers) + 1, f"it has the number {seq}")
        if self.headers:
            need(header["log"] == self.headers[-1]["log"], "it belongs to another log")
            need(header["previous"] == self.hashes[-1].hex(), "it does not follow the commit before")
            need(header["recorded_at"] >= self.headers[-1]["recorded_at"], "it is older than the commit before")
        else:
            founder = next(events).get("trust", {}).get("key_enrolled")
            need(founder and founder["key"] == author, "the first event does not enrol the author")
            self.roster[author] = Member(founder["roles"], seq, author)
        need(author in self.roster, "the author is not enrolled")
        need(not self.roster[author].revoked, "the author is revoked")
        # Every event is judged before any takes effect, so a commit cannot grant itself the right that it needs.
        changes = [change for event in events if (change := self.judge(event, seq, self.roster[author]))]
        for change in changes:
            self.apply(change, seq)
        need(any("admin" in each.roles and not each.revoked for each in self.roster.values()), "no admin is left")
        self.headers.append(header)
        self.hashes.append(commit)

    def judge(self, event: Any, seq: int, author: Member) -> Any:
        """Check the author's right to an event. Give the change to the roster, if it is one."""
        match event.get("trust"):
            case None:
                need("author" in author.roles, "the author lacks the role author")
            case {"commit_approved": {"seq": target, "hash": commit}}:
                need("approver" in author.roles, "the author lacks the role approver")
                need(0 < target < seq and self.hashes[target - 1].hex() == commit, "it approves no earlier commit")
                approved = self.roster[self.headers[target - 1]["author"]]
                need(approved.holder != author.holder, "it approves a commit of the same holder")
            case {"checkpoint_timestamped": {"size": size, "token": token}}:
                need(0 < size < seq, "a timestamp's size is out of range")
                self.timestamps.append((seq, size, token))
            case change:
                need("admin" in author.roles, "the author lacks the role admin")
                return change
        return None

    def apply(self, change: Any, seq: int) -> None:
        match change:
            case {"key_enrolled": {"key": key, "roles": roles}}:
                member = self.roster.setdefault(key, Member(roles, seq, key))
                need(not member.revoked, "it enrols a revoked key")
                member.roles = roles
            case {"key_revoked": {"key": key, "successor": successor}}:
                need(key in self.roster and not self.roster[key].revoked, "it revokes a key that is not in force")
                self.roster[key].revoked = True
                if successor is not None:
                    heir = self.roster.get(successor)
                    need(heir and heir.since == seq and not heir.revoked, "the successor is not a new key")
                    self.roster[successor].holder = self.roster[key].holder


def record(bundle: Reader, kind: bytes) -> memoryview:
    need(bundle.take(1) == kind, f"expected a record of kind {kind.decode()}")
    return bundle.take(bundle.number(8))


def next_is(bundle: Reader, kind: bytes) -> bool:
    return bundle.data[bundle.at : bundle.at + 1] == kind


def unpack(payload: memoryview, limit: int) -> Iterator[bytes]:
    source, context = Reader(payload), zstandard.ZstdDecompressor()
    while True:
        frame = context.decompressobj()
        while not frame.eof:
            need(source.left(), "a Zstandard frame is cut short")
            # The library has no limit on its output, but 512 bytes cannot grow to much more than 16 MiB.
            piece = frame.decompress(source.take(min(512, source.left())))
            limit -= len(piece)
            need(limit >= 0, "a record unpacks to more than its limit")
            yield piece
        source.at -= len(frame.unused_data)
        if not source.left():
            return


def read_events(bundle: Reader, header: Any) -> Iterator[Any]:
    hashes: list[bytes] = []
    while remaining := header["events"] - len(hashes):
        block = Reader(b"".join(unpack(record(bundle, b"B"), MAX_BLOCK)))
        for _ in range(min(remaining, BLOCK_EVENTS)):
            data = bytes(block.take(block.number(4)))
            hashes.append(event_hash(header["seq"], len(hashes), data))
            yield read_event(data, header)
        need(not block.left(), "a block holds more than its events")
    need(tree_root(hashes, event_node).hex() == header["root"], "the events do not match the root")


def read_bundle(data: bytes) -> Log:
    need(data.startswith(MAGIC), "this is not a bundle of format 1")
    bundle, log, cited = Reader(memoryview(data)[len(MAGIC) :]), Log(), set[str]()
    while not (log.headers and next_is(bundle, b"E")):
        with within(f"commit {len(log.headers) + 1}"):
            files = []
            while next_is(bundle, b"F"):
                hasher = blake3()
                for piece in unpack(record(bundle, b"F"), MAX_FILE):
                    hasher.update(piece)
                files.append(hasher.hexdigest())
            payload = bytes(record(bundle, b"C"))
            header, commit = read_commit(payload[:-64], payload[-64:])
            need(sorted(files) == sorted(set(header["sources"]) - cited), "the files are not those that it cites")
            cited.update(files)
            log.append(header, commit, read_events(bundle, header))
    with within("the end record"):
        digest = blake3(memoryview(data)[: len(MAGIC) + bundle.at]).digest()
        need(record(bundle, b"E") == digest, "it does not match the bytes before it")
        need(not bundle.left(), "bytes follow it")
    return log


def check_bundle(data: bytes, trust: str | None, note: bytes | None, certificates: Path | None) -> list[str]:
    log = read_bundle(data)
    name, count = log.headers[0]["log"], len(log.headers)
    report = [f"The bundle is sound: {count} commits of log {name}."]
    if note is None:
        report.append("Without a checkpoint, nothing shows that no later commit is missing.")
    else:
        keys = [*log.roster, trust] if trust else list(log.roster)
        stated, size, root = read_checkpoint(note.decode(errors="replace"), keys)
        need(stated == name, "the checkpoint is of another log")
        need(size <= count, f"commit {count + 1}: it is missing, since the checkpoint covers {size} commits")
        need(root == log.root(size), f"the first {size} commits are not those of the checkpoint")
        report.append(f"The first {size} commits match the checkpoint.")
    if certificates:
        for seq, size, token in log.timestamps:
            with within(f"commit {seq}"):
                check_timestamp(checkpoint_text(name, size, log.root(size)), token, certificates)
    return report + verdicts(len(log.timestamps), certificates, trust, [each["author"] for each in log.headers])


# Proofs


def unique_members(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    # With a repeated member, a person might read one value while the other is proved.
    need(len(dict(pairs)) == len(pairs), "a member is repeated")
    return dict(pairs)


def check_inclusion(inclusion: Any, log: str, size: int, root: bytes) -> bytes:
    """Give the leaf of the inclusion's commit."""
    names = "event", "commit", "index", "signature", "event_path", "commit_path"
    event, header, index, signature, event_path, commit_path = members(inclusion, *names)
    header_data = encode("Header", header)
    with within(f"commit {header['seq']}"):
        _, commit = read_commit(header_data, unbase64(signature))
        data = encode("Event", event)
        read_event(data, header)
        encode("uint", index)
        top = path_root(event_hash(header["seq"], index, data), index, header["events"], event_path, event_node)
        need(top.hex() == header["root"], "the event is not in it")
        need(header["log"] == log, "it belongs to another log than the checkpoint")
        leaf = commit_leaf(commit)
        need(path_root(leaf, header["seq"] - 1, size, commit_path, commit_node) == root, "it is not in the checkpoint")
    return leaf


def check_proof(data: bytes, trust: str | None, certificates: Path | None) -> list[str]:
    proof = json.loads(data.decode(), parse_float=Decimal, object_pairs_hook=unique_members)
    names = "format", "fact", "context", "checkpoint", "checkpoint_key", "timestamp"
    version, fact, context, note, key, timestamp = members(proof, *names)
    need(version == "phaselog proof 1", "its format is unknown")
    need(isinstance(context, list) and len(context) <= 16, "the context is not an array of up to 16")
    need(isinstance(note, str) and note.count("\n") == 5, "the checkpoint is malformed")
    log, size, root = read_checkpoint(note, [encode("bytes32", key).hex()])
    with within("the fact"):
        leaf = check_inclusion(fact, log, size, root)
    for place, inclusion in enumerate(context):
        with within(f"context {place}"):
            check_inclusion(inclusion, log, size, root)
    seq = fact["commit"]["seq"]
    if timestamp is not None:
        with within(f"the timestamp of commit {seq}"):
            size, path, token = members(timestamp, "size", "commit_path", "token")
            encode("uint", size)
            unbase64(token)
            text = checkpoint_text(log, size, path_root(leaf, seq - 1, size, path, commit_node))
            if certificates:
                check_timestamp(text, token, certificates)
    report = [f"The proof is sound: event {fact['index']} of commit {seq} is in log {log}."]
    if trust not in (None, key):
        report.append("The trusted key did not sign the checkpoint, so it vouches for the fact but not the context.")
    return report + verdicts(int(timestamp is not None), certificates, trust, [key, fact["commit"]["author"]])


# The command


def verdicts(timestamps: int, certificates: Path | None, trust: str | None, anchors: list[str]) -> list[str]:
    need(trust is None or trust in anchors, "it is not anchored in the trusted key")
    return [
        f"Timestamps: {timestamps}" + ("." if not timestamps else ", checked." if certificates else ", not checked."),
        "It is anchored in the trusted key." if trust else "The signatures are unanchored: anyone may have made them.",
    ]


def verifier_key(argument: str) -> str:
    pattern = r"[^+\s]+\+[0-9a-fA-F]{8}\+(A[Q-Za-f][A-Za-z0-9+/]{42})"
    found = re.fullmatch(pattern, argument.strip()) or re.fullmatch(pattern, Path(argument).read_text("utf-8").strip())
    if not found:
        raise ValueError(argument)
    return unbase64(found[1])[1:].hex()


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    for name in ("bundle", "proof"):
        command = commands.add_parser(name, help=f"check a {name}")
        command.add_argument("file", type=Path, metavar="FILE")
        command.add_argument("--trust", type=verifier_key, metavar="KEY", help="a verifier key, or a file with one")
        command.add_argument("--tsa-cert", type=Path, metavar="FILE", help="a timestamp authority's PEM certificates")
        if name == "bundle":
            command.add_argument("--checkpoint", type=Path, metavar="FILE", help="a checkpoint that you kept")
    try:
        call = parser.parse_args(arguments)
        # Otherwise a mistake in the call would pass for a forged timestamp.
        if call.tsa_cert and b"CERTIFICATE-----" not in call.tsa_cert.read_bytes():
            parser.error("--tsa-cert needs certificates in PEM form")
        with within(call.command):
            if call.command == "bundle":
                note = call.checkpoint.read_bytes() if call.checkpoint else None
                report = check_bundle(call.file.read_bytes(), call.trust, note, call.tsa_cert)
            else:
                report = check_proof(call.file.read_bytes(), call.trust, call.tsa_cert)
    except OSError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except Unsound as error:
        print(f"FAILED: {error}", file=sys.stderr)
        return 1
    print("\n".join(report))
    return 0


if __name__ == "__main__":
    sys.exit(main())
