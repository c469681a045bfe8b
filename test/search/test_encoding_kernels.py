"""The CDR encoder against `struct`, on layouts that no ROS package has, and the axes of covariances."""

import struct
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from glmb_ros.kernels._kernels import CdrEncoder, UnknownLayoutError, principal_axes

SINGLE, SEQUENCE = 0, -1
NUMBERS = ["bool", "int8", "uint8", "int16", "uint16", "int32", "uint32", "int64", "uint64", "float32", "float64"]
CODES = dict(zip(NUMBERS, "?bBhHiIqQfd", strict=True))
TEXTS = ["", "a", "ab", "car", "Fußgänger", "歩行者"]


def messages_of(fields):
    return st.lists(fields, min_size=1, max_size=4).map(lambda them: tuple((f"f{i}", *f) for i, f in enumerate(them)))


LEAVES = st.tuples(st.sampled_from(NUMBERS), st.sampled_from([SINGLE, SEQUENCE, 3])) | st.just(("string", SINGLE))
LAYOUTS = messages_of(
    st.recursive(LEAVES, lambda inner: st.tuples(messages_of(inner), st.sampled_from([SINGLE, SEQUENCE])), max_leaves=8)
)


def made_up(layout, count, rng):
    """Values for this many messages, in any form that the encoder takes, and the same as plain lists by message."""
    values, columns = {}, []
    for name, kind, length in layout:
        value, column = made_up_field(kind, length, count, rng, form=rng.choice(["absent", "shared", "each", "each"]))
        columns.append(column)
        if value is not None:
            values[name] = value
    return values, list(zip(*columns, strict=True))


def made_up_field(kind, length, count, rng, form):
    if kind == "string":
        texts = [TEXTS[i] for i in rng.integers(len(TEXTS), size=count)]
        return {"absent": (None, [""] * count), "shared": ("über", ["über"] * count), "each": (texts, texts)}[form]
    if isinstance(kind, str):
        width = rng.integers(3) * (form != "absent") if length == SEQUENCE else length
        shape = (count + 1,) if length == SINGLE else (count + 1, width)
        numbers = np.asfortranarray(rng.integers(-(kind[0] in "if") * 100, 2 if kind == "bool" else 100, shape))
        numbers = (numbers / 4 if kind[0] == "f" else numbers).astype(kind.replace("uint64", "int64"))[::-1]
        if form == "each":
            return numbers[1:], numbers[1:].tolist()
        one = numbers[0] if form == "shared" else np.zeros_like(numbers[0])
        return (None if form == "absent" else one.item() if length == SINGLE else one), [one.tolist()] * count
    if length == SINGLE:
        return made_up(kind, count, rng)
    batches, sequences = [], [[] for _ in range(count)]
    for _ in range(rng.integers(3)):
        counts = rng.integers(3, size=count) if form == "each" else np.full(count, 2)
        values, messages = made_up(kind, counts.sum(), rng)
        batches.append(("", counts if form == "each" else 2, values))
        for sequence, end, taken in zip(sequences, counts.cumsum(), counts, strict=True):
            sequence.extend(messages[end - taken : end])
    return batches, sequences


def slowly(layout, message, body):
    def put(code, value):
        body.extend(bytes(-len(body) % struct.calcsize(code)) + struct.pack(code, value))

    for (_, kind, length), value in zip(layout, message, strict=True):
        if length == SEQUENCE:
            put("I", len(value))
        for item in [value] if length == SINGLE else value:
            if kind == "string":
                put("I", len(item.encode()) + 1)
                body.extend(item.encode() + b"\0")
            elif isinstance(kind, str):
                put(CODES[kind], item)
            else:
                slowly(kind, item, body)
    return body


@settings(max_examples=200, deadline=None)
@given(LAYOUTS, st.integers(0, 2**32))
def test_any_layout_is_encoded_as_one_field_after_another_would_be(layout, seed):
    values, (message,) = made_up(layout, 1, np.random.default_rng(seed))
    encapsulation = bytes([0, sys.byteorder == "little", 0, 0])
    assert CdrEncoder(layout).encode(values) == encapsulation + slowly(layout, message, bytearray())


ITEM = (("id", "uint8", SINGLE), ("x", "float64", SINGLE), ("triple", "float32", 3), ("name", "string", SINGLE))


@pytest.mark.parametrize(
    ("count", "values", "cause"),
    [
        (2, {"id": np.array([1, 256])}, "id must fit in uint8, and is 256"),
        (2, {"id": -1}, "id must fit in uint8, and is -1"),
        (2, {"id": np.array([1.5, 2.0])}, "id must be integers"),
        (2, {"x": "north"}, "x must be numbers"),
        (2, {"x": np.zeros(3)}, "x must have one value, or one for each"),
        (2, {"x": np.zeros((2, 1))}, "x must have one value, or one for each"),
        (2, {"triple": 1.0}, "triple must have one value, or one for each"),
        (2, {"triple": np.zeros((2, 2))}, "triple must have the length of its array"),
        (2, {"name": ["one"]}, "name must have one value, or one for each"),
        (2, {"name": ["one", 2]}, "name must be text"),
        (2, {"y": 1.0}, "y must be a field of the message"),
        (-1, {}, "items must have counts from 0"),
        (np.array([1, 1]), {}, "items must have one count, or one for each"),
        (2**30, {}, "must be smaller than 2 GiB"),
    ],
)
def test_values_that_do_not_fit_the_layout_are_refused_by_name(count, values, cause):
    with pytest.raises(ValueError, match=cause):
        CdrEncoder((("items", ITEM, SEQUENCE),)).encode({"items": [("", count, values)]})


@pytest.mark.parametrize("field", [("wstring", SINGLE), ("string", SEQUENCE), (ITEM, 2), ((), SINGLE), ("int8", -2)])
def test_a_kind_of_field_that_is_not_known_is_refused(field):
    with pytest.raises(UnknownLayoutError):
        CdrEncoder((("odd", *field),))


@pytest.mark.parametrize("spread", [(1, 2, 3), (1, 1, 1), (1, 1, 1e-9), (1e8, 1, 1e-8), (1, 0, 0), (0, 0, 0)])
def test_the_principal_axes_give_the_covariance_back(spread):
    turns = np.concatenate([Rotation.random(500, 0).as_matrix(), np.eye(3)[None]])
    covariances = turns * spread @ turns.transpose(0, 2, 1)
    variances, quaternions = principal_axes(covariances)
    axes = Rotation.from_quat(quaternions).as_matrix()
    assert np.abs(axes * variances[:, None] @ axes.transpose(0, 2, 1) - covariances).max() <= 1e-14 * max(spread)
    assert np.linalg.norm(quaternions, axis=1) == pytest.approx(1)


def test_a_planar_covariance_turns_about_z_alone():
    variances, quaternions = principal_axes(np.array([[[2.0, 1, 0], [1, 2, 0], [0, 0, 0]]]))
    assert variances[0] == pytest.approx([3, 1, 0])
    assert quaternions[0] == pytest.approx([0, 0, np.sin(np.pi / 8), np.cos(np.pi / 8)])
    with pytest.raises(ValueError, match="shape"):
        principal_axes(np.zeros((1, 2, 2)))
