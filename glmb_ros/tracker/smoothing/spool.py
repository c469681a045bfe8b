"""A pile of values in a temporary file, so that a long recording takes no more memory than a short one."""

from __future__ import annotations

import os
import pickle
import tempfile
import weakref
from collections.abc import Iterator
from typing import Generic, TypeVar

Value = TypeVar("Value")
_LENGTH = 8  # bytes, after each value


class Spool(Generic[Value]):
    """The file has no name, so only this process can write what is unpickled, and it goes when the spool does."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile(prefix="glmb_smoothing_")  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def push(self, value: Value) -> None:
        """Put one on top."""
        data = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
        self._file.seek(0, os.SEEK_END)
        self._file.write(data + len(data).to_bytes(_LENGTH, "little"))

    def __reversed__(self) -> Iterator[Value]:
        end = self._file.seek(0, os.SEEK_END)
        while end:
            self._file.seek(end - _LENGTH)
            length = int.from_bytes(self._file.read(_LENGTH), "little")
            end = self._file.seek(end - _LENGTH - length)
            yield pickle.loads(self._file.read(length))
