"""The binary and JSON forms of the types in types.json."""

import base64
import json
import math
import re
import struct
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any

import zstandard

TYPES: dict[str, Any] = json.loads(Path(__file__).with_name("types.json").read_bytes())
WIDTHS = {251: 2, 252: 4, 253: 8}
EPOCH, MILLISECOND = datetime(1970, 1, 1, tzinfo=UTC), timedelta(milliseconds=1)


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


class Reader:
    def __init__(self, data: bytes | memoryview) -> None:
        self.data, self.at = memoryview(data), 0
        self.is_shortest = self.is_finite = True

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
        if first not in WIDTHS:
            return first
        number = self.number(WIDTHS[first])
        self.is_shortest &= len(encode("uint", number)) == 1 + WIDTHS[first]
        return number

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
                (real,) = struct.unpack("<f", self.take(4)) if kind == "f32" else struct.unpack("<d", self.take(8))
                self.is_finite &= math.isfinite(real)
                return real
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


def text_of(file: bytes) -> str:
    """A text file as an editor or PowerShell may have saved it."""
    encoding = "utf-16" if file[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    try:
        text = file.decode(encoding)
    except UnicodeDecodeError:
        text = file.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n")
