"""The reader of serialised columns against a slow decoder: on random layouts, damaged data and senseless steps."""

import numpy as np
import pytest
from random_cdr import HEADER, damaged, decoded, for_random, random_cdr

from glmb_ros.kernels._kernels import CdrReader
from glmb_ros.messages.inputs.cdr_reader import NUMBER, REPEAT, SKIP, column_reader
from glmb_ros.messages.inputs.columns import Column, gather
from glmb_ros.messages.layouts import NUMBERS, SEQUENCE, SINGLE, Field


def random_layout(rng, depth=3):
    def kind():
        is_nested = depth and rng.random() < 0.35
        return random_layout(rng, depth - 1) if is_nested else rng.choice([*NUMBERS, "string", "string", "float64"])

    return tuple(Field(f"f{i}", kind(), rng.choice([SINGLE, SINGLE, SEQUENCE, 3])) for i in range(rng.randint(1, 4)))


def all_columns(layout, prefix=""):
    for name, kind, length in layout:
        path = prefix + name
        if isinstance(kind, tuple):
            yield from all_columns(kind, path + ("." if length == SINGLE else "/"))
        if length == SEQUENCE or (length != SINGLE and kind not in NUMBERS[1:]):
            yield Column(path, form="length")
        elif length != SINGLE:
            yield Column(path, (2, 0))
        elif kind in NUMBERS or kind == "string":
            yield Column(path, form="text" if kind in ("string", "int64") else "number")


def plain(columns, selection):
    return columns and {
        name: columns.strings(name) if column.form == "text" else columns[name] for name, column in selection.items()
    }


@for_random(150)
def test_any_columns_of_any_layout_are_those_of_the_slow_decoder_and_damage_is_found(rng):
    layout = random_layout(rng)
    offered = list(all_columns(layout))
    selection = {column.path: column for column in rng.sample(offered, rng.randint(1, min(len(offered), 30)))}
    read, sound = column_reader(layout, selection), random_cdr(layout, rng)
    assert read(sound) is not None
    for data in (sound, sound + bytes(3), sound + bytes(4), *(damaged(sound, rng) for _ in range(8))):
        message = decoded(layout, data)
        np.testing.assert_equal(plain(read(data), selection), plain(message and gather(message, selection), selection))


@for_random(100)
def test_no_steps_make_the_kernel_read_or_write_astray(rng):
    for _ in range(20):
        ends = (7, 12, 4, 3, 3, 3, 3)
        steps = [[rng.randrange(end) - (rng.random() < 0.1) for end in ends] for _ in range(rng.randint(1, 3))]
        columns = np.array([[rng.randrange(2), rng.randrange(4)] for _ in range(3)])
        data = HEADER + bytes(rng.choices([0, 0, 0, 1, 255], k=rng.randrange(12)))
        try:
            found = CdrReader(np.array(steps), columns).read(data)
        except ValueError as error:
            assert "step" in str(error)  # noqa: PT017
        else:
            assert found is None or all(len(column) <= len(data) for column in found[0])


def test_a_loop_that_reads_nothing_ends_at_once():
    steps = [(REPEAT, 0, 2**31, -1, 0, 2, 1), (REPEAT, 0, 2**31, -1, 0, 1, 1), (SKIP, 0, 0, -1, 0, 0, -1)]
    assert CdrReader(np.array(steps), np.array([[1, 3]])).read(HEADER) is None
    with pytest.raises(ValueError, match="inside the columns"):
        CdrReader(np.array([(NUMBER, 0, 1, 0, 3, 0, -1)]), np.array([[0, 3]]))


def nested(depth, width):
    layout = (Field("x", "float64"),)
    for _ in range(depth):
        layout = tuple(Field(f"f{i}", layout, SEQUENCE) for i in range(width))
    return layout


@pytest.mark.parametrize(
    "fields",
    [
        [Field("y", "float64")],
        [Field("x", "string")],
        [Field("x", "float64", SEQUENCE)],
        [Field("x", "float64"), Field("x", "float32")],
        [Field("x", "float64"), Field("name", "wstring")],
        [Field("x", "float64"), Field("empty", ())],
        [Field("x", "float64"), Field("long", "uint8", 2**40)],
        [Field("x", "float64"), Field("deep", nested(40, 1))],
        [Field("x", "float64"), Field("vast", nested(20, 10))],
    ],
    ids=["absent", "text", "sequence", "twice", "wide text", "empty", "long", "deep", "vast"],
)
def test_a_layout_that_is_not_known_has_no_reader(fields):
    reader = column_reader(tuple(fields), {"x": Column("x")})
    assert reader is None
