"""Random messages of any layout as little-endian CDR, and a slow, obvious decoder for them."""

import math
import os
import struct
from types import SimpleNamespace

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from glmb_ros.messages.layouts import NUMBERS, SEQUENCE, SINGLE

EXAMPLES = int(os.environ.get("GLMB_FUZZ_EXAMPLES", "0"))
HEADER = b"\0\1\0\0"
CODES = dict(zip(NUMBERS, "BbBhHiIqQfd", strict=True))
TEXTS = ["", "car", "bus", "/map", "17", "Fußgänger", "行人", "a long name of a frame"]
FLOATS = [0.0, 0.0, 0.5, 0.5, 1.0, -1.0, math.nan, math.inf, -math.inf, 1e38, 1e-40]


def for_random(examples):
    """Runs a test with many `rng`: the same ones in every run, unless `make fuzz` asks for more and new ones."""
    chosen = settings(
        max_examples=EXAMPLES or examples,
        derandomize=not EXAMPLES,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )
    return lambda test: chosen(given(rng=st.randoms(use_true_random=True))(test))


def random_cdr(layout, rng):
    """Whole nested messages are left blank at random, as detectors leave them. Padding is not zero."""
    data, lengths = bytearray(), rng.choice([[1], [2], [0, 1, 2, 3], [0, 1, 2, 3]])

    def pack(code, value):
        data.extend(b"\xaa" * (-len(data) % struct.calcsize(f"<{code}")) + struct.pack(f"<{code}", value))

    def write(kind, blank):
        if isinstance(kind, tuple):
            blank = blank or rng.random() < 0.15
            for _, inner, length in kind:
                if length == SEQUENCE:
                    pack("I", count := 0 if blank else rng.choice(lengths))
                for _ in range(count if length == SEQUENCE else length or 1):
                    write(inner, blank)
        elif kind == "string":
            text = b"\0" if blank else rng.choice(TEXTS).encode() + b"\0"
            pack("I", len(text))
            data.extend(text)
        else:
            pack(CODES[kind], 0 if blank else _number(kind, rng))

    write(layout, False)
    return HEADER + bytes(data)


def _number(kind, rng):
    if kind.startswith("float"):
        return rng.choice(FLOATS) if rng.random() < 0.3 else rng.uniform(-1, 3)
    if kind == "bool" or rng.random() < 0.7:
        return rng.randrange(2 if kind == "bool" else 4)
    return struct.unpack_from(f"<{CODES[kind]}", rng.randbytes(8))[0]


def damaged(data, rng):
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 2, 4])):
        place = rng.randrange(len(data) + 1)
        new = rng.choice([b"\0", b"\1", b"\2", b"\x80", b"\xff" * 4, b"\xff\xff\xff\x7f", bytes(8), rng.randbytes(1)])
        data[place : place + rng.choice([len(new), len(new), len(new), 0, 5])] = new
    return bytes(data[: rng.randrange(len(data) + 1)] if rng.random() < 0.2 else data)


def decoded(layout, data):
    """The message as nested objects, or None if the data is in any way irregular."""
    body, at = data[4:], 0

    def unpack(code, size):
        nonlocal at
        at += -at % size + struct.calcsize(f"<{code}")
        return struct.unpack_from(f"<{code}", body, at - struct.calcsize(f"<{code}"))[0]

    def read(kind, length=SINGLE):
        if length != SINGLE:
            return [read(kind) for _ in range(unpack("I", 4) if length == SEQUENCE else length)]
        if isinstance(kind, tuple):
            return SimpleNamespace(**{name: read(inner, length) for name, inner, length in kind})
        if kind == "string":
            text, rest = unpack(f"{unpack('I', 4)}s", 1).decode().split("\0")
            return {"": text}[rest]
        value = unpack(CODES[kind], struct.calcsize(f"<{CODES[kind]}"))
        return {0: False, 1: True}[value] if kind == "bool" else value

    try:
        message = read(layout)
    except (struct.error, ValueError, KeyError):
        return None
    return message if data[:2] == HEADER[:2] and len(body) - at < 4 else None
