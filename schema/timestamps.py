"""RFC 3161 timestamps. openssl checks the signatures and the certificates."""

import hashlib
import subprocess
import tempfile
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from codec import Unsound, need, unbase64, within

TST_INFO = bytes.fromhex("2a864886f70d0109100104")
SHA_256, SHA_384, SHA_512 = (bytes.fromhex(f"60864801650304020{number}") for number in (1, 2, 3))
MAX_TOKEN = 1 << 18
MALFORMED = "the timestamp is not an RFC 3161 token over a SHA-256 hash"


class Item(NamedTuple):
    """A value in BER."""

    tag: int
    content: bytes
    whole: bytes

    def members(self) -> list["Item"]:
        need(self.tag & 0x20, MALFORMED)
        found, rest = [], self.content
        while rest:
            found.append(read_item(rest))
            rest = rest[len(found[-1].whole) :]
        return found

    def at(self, *path: int) -> "Item":
        item = self
        for place in path:
            members = item.members()
            need(-len(members) <= place < len(members), MALFORMED)
            item = members[place]
        return item

    def octets(self) -> bytes:
        return b"".join(piece.octets() for piece in self.members()) if self.tag & 0x20 else self.content


def read_item(data: bytes) -> Item:
    need(len(data) >= 2, MALFORMED)
    if data[1] == 0x80:
        end = 2
        while data[end : end + 2] != b"\0\0":
            end += len(read_item(data[end:]).whole)
        return Item(data[0], data[2:end], data[: end + 2])
    start = 2 + (data[1] & 0x7F if data[1] > 0x80 else 0)
    end = start + (int.from_bytes(data[2:start]) if start > 2 else data[1])
    need(end <= len(data), MALFORMED)
    return Item(data[0], data[start:end], data[:end])


@dataclass
class Stamping:
    """A token, the commit that holds it, the text that it should be about, and when that claims to have existed."""

    seq: int
    token: object
    text: bytes
    recorded_at: str


def openssl(folder: str, *words: object) -> tuple[bool, str]:
    done = subprocess.run(["openssl", *map(str, words)], cwd=folder, capture_output=True, check=False)
    return done.returncode == 0, (done.stdout + done.stderr).decode(errors="replace")


def check_signature(token: Item, time: datetime, certificates: Path | None) -> str:
    """Give "anchored", "unanchored" or "unchecked"."""
    signer = token.at(1, 0, -1, 0)
    if signer.at(2, 0).content not in (SHA_256, SHA_384, SHA_512):
        return "unchecked"
    attributes = signer.at(3)
    in_order = token.whole.replace(attributes.content, b"".join(sorted(each.whole for each in attributes.members())))
    supplied = ["-certfile", certificates.resolve()] if certificates else []
    verify = ["cms", "-verify", "-binary", "-inform", "DER", "-in", "token", "-out", "content", *supplied]
    then = ["-partial_chain", "-no-CApath", "-no-CAstore", "-purpose", "any", "-attime", int(time.timestamp())]
    with tempfile.TemporaryDirectory() as folder:
        for spelling in token.whole, in_order:
            Path(folder, "token").write_bytes(spelling)
            is_signed, said = openssl(folder, *verify, "-noverify", "-signer", "signer")
            if is_signed:
                break
        if "signer certificate not found" in said:
            return "unchecked"
        need(is_signed, "the timestamp is not what its authority signed")
        _, purposes = openssl(folder, "x509", "-in", "signer", "-noout", "-ext", "extendedKeyUsage")
        need("Time Stamping" in purposes, "the timestamp's certificate is not one for timestamping")
        is_valid, _ = openssl(folder, "verify", *then, "-ignore_critical", "-CAfile", "signer", "signer")
        need(is_valid, "the timestamp's certificate was not valid at its time")
        is_anchored = certificates and openssl(folder, *verify, *then, "-CAfile", certificates.resolve())[0]
    return "anchored" if is_anchored else "unanchored"


def check_timestamp(stamping: Stamping, certificates: Path | None) -> tuple[str, str]:
    """Give how it stands, and a line about it."""
    data = unbase64(stamping.token)
    need(len(data) <= MAX_TOKEN, MALFORMED)
    token = read_item(data)
    need(token.whole == data and token.at(1, 0, 2, 0).content == TST_INFO, MALFORMED)
    info = read_item(token.at(1, 0, 2, 1, 0).octets())
    need(info.at(2, 0, 0).content == SHA_256, MALFORMED)
    need(info.at(2, 1).octets() == hashlib.sha256(stamping.text).digest(), "the timestamp is about something else")
    time = datetime.strptime(info.at(4).content[:14].decode(), "%Y%m%d%H%M%S").replace(tzinfo=UTC)
    standing = check_signature(token, time, certificates)
    if standing == "unchecked":
        return standing, f"The timestamp in commit {stamping.seq} cannot be checked here."

    stated = [part for each in info.members()[5:] if each.tag == 0x30 for part in each.members()]
    accuracy = sum(int.from_bytes(part.content) * {2: 1, 0x80: 1e-3}.get(part.tag, 1e-6) for part in stated)
    line = f"The timestamp in commit {stamping.seq} is {standing}: {time:%Y-%m-%dT%H:%M:%SZ}"
    line += f", give or take {accuracy:g} s." if stated else "."
    if (datetime.fromisoformat(stamping.recorded_at) - time) / timedelta(seconds=1) > 60 + accuracy:
        line += " That is before the commit that it covers, so one of the two clocks was wrong."
    return standing, line


def check_timestamps(stampings: list[Stamping], certificates: Path | None) -> list[str]:
    """One that is unsound is a fault. With certificates, so is the lack of one that leads to them."""
    found = []
    for stamping in stampings:
        with within(f"commit {stamping.seq}"):
            found.append(check_timestamp(stamping, certificates))
    if certificates and not any(standing == "anchored" for standing, _ in found):
        raise Unsound("no timestamp leads to the certificates" if found else "there is no timestamp")
    return [line for _, line in found] or ["There is no timestamp."]
