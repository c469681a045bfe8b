"""A Parquet file as rows of text, in which numbers and times keep all their digits."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from glmb_ros.tools.errors import FileError, needing_extra, one_line
from glmb_ros.tools.tables.packed import check_unpacked

_BATCH = 4096


def read_parquet(path: Path, data: bytes, limit: int) -> Iterator[Sequence[str]]:
    """The header, and then the rows. The field x of a struct `position` is the column `position.x`."""
    with needing_extra():
        import pyarrow as pa
        import pyarrow.parquet as pq
    try:
        metadata = pq.read_metadata(pa.BufferReader(data))
        stored = sum(metadata.row_group(group).total_byte_size for group in range(metadata.num_row_groups))
        leaves = [metadata.schema.column(place) for place in range(metadata.num_columns)]
        check_unpacked(path, max(stored, 2 * metadata.num_rows * len(leaves)), limit)
        # A run of repeats takes no room in the file. So lists stay unread, and text stays in its dictionary.
        flat = [leaf.path for leaf in leaves if not leaf.max_repetition_level]
        lists = list(dict.fromkeys(leaf.path.partition(".list.")[0] for leaf in leaves if leaf.max_repetition_level))
        file, size = pq.ParquetFile(pa.BufferReader(data), read_dictionary=flat), 0
        for number, batch in enumerate(file.iter_batches(_BATCH, columns=flat, use_threads=False)):
            table = pa.Table.from_batches([batch])
            while any(pa.types.is_struct(field.type) for field in table.schema):
                table = table.flatten()
            if not number:
                yield [_title(pa, field) for field in table.schema] + lists
            columns = [_texts(pa, column.chunk(0)) for column in table.columns]
            size += sum(len(cells) + sum(map(len, cells)) for cells in columns)
            check_unpacked(path, size, limit)
            yield from zip(*columns, *[["a list"] * len(table)] * len(lists), strict=True)
    except FileError:
        raise
    except (pa.ArrowException, OSError, ValueError, IndexError, OverflowError) as error:
        raise FileError(f"{path} is a damaged Parquet file: {one_line(error)}") from error


def _title(pa: Any, field: Any) -> str:
    return f"{field.name} ({field.type.unit})" if pa.types.is_duration(field.type) else field.name


def _texts(pa: Any, array: Any) -> list[str]:
    kind = array.type
    if pa.types.is_dictionary(kind):
        words = _texts(pa, array.dictionary)
        return ["" if index is None else words[index] for index in array.indices.to_pylist()]
    if pa.types.is_timestamp(kind):
        counts = array.cast(pa.int64()).fill_null(np.iinfo(np.int64).min).to_numpy()
        return ["" if text == "NaT" else text for text in np.datetime_as_string(counts.astype(f"M8[{kind.unit}]"))]
    if pa.types.is_duration(kind):
        array = array.cast(pa.int64())
    if pa.types.is_float32(kind):  # 0.1, and not the 0.10000000149 that it is as a double
        array = array.cast(pa.string()).cast(pa.float64())
    return ["" if value is None else _text(value) for value in array.to_pylist()]


def _text(value: object) -> str:
    if isinstance(value, float) and value.is_integer() and 0 < abs(value) < 1e15:
        return str(int(value))  # pandas stores whole numbers as floats in a column with gaps.
    return value.decode(errors="backslashreplace") if isinstance(value, bytes) else str(value)
