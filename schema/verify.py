#!/usr/bin/env python3
"""Check a phaselog bundle or proof, as format.md and rules.md specify. It shares no code with phaselog.

It needs the other Python files and types.json beside it, and openssl if there are timestamps.
Exit status: 0 sound; 1 not sound, or not anchored in what was supplied; 2 bad call.
"""

import argparse
import base64
import hashlib
import json
import re
import struct
import sys
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import pairwise
from pathlib import Path
from typing import Any

import zstandard
from blake3 import blake3
from codec import Reader, Unsound, decode, encode, members, need, text_of, unbase64, within
from rules import History
from single import check_event, rule, signed_by
from timestamps import Stamping, check_timestamps

FORMATS = 1, 2, 3
MAX_EVENT, MAX_BLOCK, MAX_FILE = 16 << 20, 256 << 20, 2 << 30
BLOCK_EVENTS = 512
# An em dash, or what another code page makes of it.
DASH = r"(?:[^\x00-\x7f]|[-?]){1,3} ?"
Node = Callable[[bytes, bytes], bytes]


def magic(format: int) -> bytes:
    return f"phaselog bundle {format}\n".encode()


MAGIC = magic(1)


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


def header_type(header: Any) -> str:
    return "Header2" if isinstance(header, dict) and "format" in header else "Header"


def read_commit(data: bytes, signature: bytes) -> tuple[Any, bytes]:
    """Check what a header shows by itself. Give the header and the commit's hash."""
    reader = Reader(data)
    reader.value("Header")
    header = decode("Header2" if reader.left() else "Header", data)
    need(encode(header_type(header), header) == data, "the header is not in its shortest form")
    need(header.get("format", 2) in FORMATS[1:], "its format is unknown")
    need(0 < header["seq"] < 2**32 and 0 < header["events"] < 2**32, "seq or events is out of range")
    need(header["seq"] > 1 or header["previous"] == "00" * 32, "the first commit follows another")
    need(len(header["message"].encode()) <= 4000, "the message is too long")
    need(len(header["sources"]) <= 32, "it cites too many files")
    need(signed_by(header["author"], b"phaselog 1 commit signature\0" + data, signature), "the signature is wrong")
    return header, keyed("phaselog 1 commit", data + signature)


def read_event(data: bytes, header: Any) -> Any:
    need(len(data) <= MAX_EVENT, "an event is over the size limit")
    reader = Reader(data)
    try:
        event = reader.value("Event")
    except (Unsound, ValueError, ArithmeticError) as error:
        rule(False, "encoding", str(error))
    rule(not reader.left(), "encoding", "bytes are left over after an event")
    rule(reader.is_shortest, "encoding", "an event is not in its shortest form")
    rule(reader.is_finite or "format" not in header, "finite", "a number is not finite")
    check_event(event, header)
    return event


# Checkpoints


def checkpoint_text(log: str, size: int, root: bytes) -> bytes:
    return f"phaselog/{log}\n{size}\n{base64.b64encode(root).decode()}\n".encode()


def read_checkpoint(note: str, keys: list[str]) -> tuple[str, int, bytes]:
    """Check that one of the keys signed the note. Give its log, size and root."""
    body = r"((?:phaselog/([0-9a-f-]{36}))\n([1-9][0-9]{0,9})\n(\S{44})\n)"
    found = re.fullmatch(rf"{body}\n((?:{DASH}\S+ \S+\n)+)", note.rstrip() + "\n")
    if not found:
        raise Unsound("the checkpoint is malformed")
    text, log, size, root, lines = found.groups()
    claimed = [
        signed_by(key, text.encode(), unbase64(signature)[4:])
        for name, signature in re.findall(rf"{DASH}(\S+) (\S+)\n", lines)
        for key in keys
        if unbase64(signature)[:4] == hashlib.sha256(f"{name}\n\1".encode() + bytes.fromhex(key)).digest()[:4]
    ]
    need(claimed and all(claimed), "the checkpoint is not signed by a known key")
    return log, int(size), unbase64(root)


def is_signed(note: str, key: str) -> bool:
    try:
        return bool(read_checkpoint(note, [key]))
    except Unsound:
        return False


# Bundles


class Log(History):
    """The commits so far."""

    def __init__(self) -> None:
        super().__init__()
        self.left_out: list[str] = []

    def root(self, size: int) -> bytes:
        return tree_root([commit_leaf(commit) for commit in self.hashes[:size]], commit_node)

    def append(self, header: Any, commit: bytes, events: list[Any], sizes: dict[str, int | None]) -> None:
        need(header["seq"] == len(self.headers) + 1, f"it has the number {header['seq']}")
        if self.headers:
            last = self.headers[-1]
            need(header["log"] == last["log"], "it belongs to another log")
            need(header["previous"] == self.hashes[-1].hex(), "it does not follow the commit before")
            back = datetime.fromisoformat(last["recorded_at"]) - datetime.fromisoformat(header["recorded_at"])
            corrects_clock = header.get("format", 1) >= 3 and back > timedelta(days=1)
            need(back <= timedelta(0) or corrects_clock, "it is older than the commit before")
            need(header.get("format", 1) >= last.get("format", 1), "it goes back to an older format")
        self.admit(header, commit, events, sizes)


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


def read_events(bundle: Reader, header: Any) -> list[Any]:
    events: list[bytes] = []
    while remaining := header["events"] - len(events):
        block = Reader(b"".join(unpack(record(bundle, b"B"), MAX_BLOCK)))
        events.extend(bytes(block.take(block.number(4))) for _ in range(min(remaining, BLOCK_EVENTS)))
        need(not block.left(), "a block holds more than its events")
    hashes = [event_hash(header["seq"], index, data) for index, data in enumerate(events)]
    need(tree_root(hashes, event_node).hex() == header["root"], "the events do not match the root")
    return [read_event(data, header) for data in events]


def read_bundle(data: bytes) -> Log:
    need(data.startswith(tuple(map(magic, FORMATS))), "this is not a bundle of a known format")
    bundle, log, sizes = Reader(memoryview(data)[len(MAGIC) :]), Log(), dict[str, int | None]()
    while not (log.headers and next_is(bundle, b"E")):
        with within(f"commit {len(log.headers) + 1}"):
            files: list[tuple[str, int | None]] = []
            while next_is(bundle, b"F") or next_is(bundle, b"O"):
                if next_is(bundle, b"O"):
                    log.left_out.append(record(bundle, b"O").hex())
                    files.append((log.left_out[-1], None))
                    continue
                hasher, size = blake3(), 0
                for piece in unpack(record(bundle, b"F"), MAX_FILE):
                    hasher.update(piece)
                    size += len(piece)
                files.append((hasher.hexdigest(), size))
            payload = bytes(record(bundle, b"C"))
            header, commit = read_commit(payload[:-64], payload[-64:])
            new = sorted(set(header["sources"]) - set(sizes))
            need(sorted(file for file, _ in files) == new, "the files are not those that it cites")
            sizes.update(files)
            log.append(header, commit, read_events(bundle, header), sizes)
    with within("the end record"):
        digest = blake3(memoryview(data)[: len(MAGIC) + bundle.at]).digest()
        need(record(bundle, b"E") == digest, "it does not match the bytes before it")
        need(not bundle.left(), "bytes follow it")
    need(data.startswith(magic(log.headers[-1].get("format", 1))), "its format is not that of its last commit")
    return log


def check_bundle(data: bytes, trust: str | None, note: bytes | None, certificates: Path | None) -> list[str]:
    log = read_bundle(data)
    name, count = log.headers[0]["log"], len(log.headers)
    report = [f"The bundle is sound: {count} commits of log {name}."]
    report += [f"It leaves out the file {file}." for file in log.left_out]
    for header, commit in zip(log.headers, log.footprints, strict=True):
        if commit.actor != header["author"]:
            report.append(
                f"Commit {header['seq']} was submitted by {log.roster[commit.actor].name!a}, key {commit.actor}."
            )
    for before, header in pairwise(log.headers):
        if header["recorded_at"] < before["recorded_at"]:
            report.append(f"Commit {header['seq']} is older than the one before, so one of the two clocks was wrong.")
    if log.submissions:
        report.append("That the keeper made the right facts of a submission is not checked here.")
    vouched = max((each["seq"] for each in log.headers if each["author"] == trust), default=0)
    if note is None:
        report.append("Without a checkpoint, nothing shows that no later commit is missing.")
    else:
        keys = [*log.roster, trust] if trust else list(log.roster)
        stated, size, root = read_checkpoint(text_of(note), keys)
        need(stated == name, "the checkpoint is of another log")
        need(size <= count, f"commit {count + 1}: it is missing, since the checkpoint covers {size} commits")
        need(root == log.root(size), f"the first {size} commits are not those of the checkpoint")
        report.append(f"The first {size} commits match the checkpoint.")
        if trust and is_signed(text_of(note), trust):
            vouched = max(vouched, size)
    stampings = [
        Stamping(seq, token, checkpoint_text(name, size, log.root(size)), log.headers[size - 1]["recorded_at"])
        for seq, size, token in log.timestamps
    ]
    return report + check_timestamps(stampings, certificates) + [anchoring(trust, vouched)]


# Proofs


def unique_members(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    # With a repeated member, a person might read one value while the other is proved.
    need(len(dict(pairs)) == len(pairs), "a member is repeated")
    return dict(pairs)


def check_inclusion(inclusion: Any, log: str, size: int, root: bytes) -> bytes:
    """Give the leaf of the inclusion's commit."""
    names = "event", "commit", "index", "signature", "event_path", "commit_path"
    event, header, index, signature, event_path, commit_path = members(inclusion, *names)
    header_data = encode(header_type(header), header)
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
    proof = json.loads(text_of(data), parse_float=Decimal, object_pairs_hook=unique_members)
    names = "format", "fact", "context", "checkpoint", "checkpoint_key", "timestamp"
    version, fact, context, note, key, timestamp = members(proof, *names)
    need(isinstance(context, list) and len(context) <= 16, "the context is not an array of up to 16")
    need(
        isinstance(note, str) and note.count("\n") == 5 and note == note.rstrip() + "\n", "the checkpoint is malformed"
    )
    log, size, root = read_checkpoint(note, [encode("bytes32", key).hex()])
    with within("the fact"):
        leaf = check_inclusion(fact, log, size, root)
    for place, inclusion in enumerate(context):
        with within(f"context {place}"):
            check_inclusion(inclusion, log, size, root)
    newest = max(each["commit"].get("format", 1) for each in [fact, *context])
    need(version == f"phaselog proof {newest}", "its format is not that of its commits")
    seq, stampings = fact["commit"]["seq"], []
    if timestamp is not None:
        with within(f"the timestamp of commit {seq}"):
            size, path, token = members(timestamp, "size", "commit_path", "token")
            encode("uint", size)
            text = checkpoint_text(log, size, path_root(leaf, seq - 1, size, path, commit_node))
            stampings.append(Stamping(seq, token, text, fact["commit"]["recorded_at"]))
    report = [f"The proof is sound: event {fact['index']} of commit {seq} is in log {log}."]
    for each in fact, *context:
        submitted = each["event"].get("trust", {}).get("submitted")
        if submitted and each["index"] == 0 and each["commit"] == fact["commit"]:
            request = submitted["request"]
            report.append(
                f"Its commit was submitted by the key {request['key']}, which asked to {request['operation']!a}."
            )
    if trust not in (None, key):
        report.append("The trusted key did not sign the checkpoint, so it vouches for the fact but not the context.")
    vouched = seq if trust in (key, fact["commit"]["author"]) else 0
    return report + check_timestamps(stampings, certificates) + [anchoring(trust, vouched)]


# The command


def anchoring(trust: str | None, vouched: int) -> str:
    if trust is None:
        return "The signatures are unanchored: anyone may have made them."
    need(vouched, "it is not anchored in the trusted key")
    return f"It is anchored in the trusted key, up to commit {vouched}."


def verifier_key(argument: str) -> str:
    pattern = r"[^+\s]+\+[0-9a-fA-F]{8}\+(A[Q-Za-f][A-Za-z0-9+/]{42})"
    found = re.fullmatch(pattern, argument.strip()) or re.fullmatch(
        pattern, text_of(Path(argument).read_bytes()).strip()
    )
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
