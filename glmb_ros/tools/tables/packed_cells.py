"""A column of text in a quarter of the memory of a list, in which each short string would take 60 bytes more."""

from __future__ import annotations

from array import array
from collections.abc import Iterator, Sequence
from itertools import accumulate, chain, pairwise
from typing import Any

_RUN = 4096  # cells in one string


class PackedCells(Sequence[str]):
    """Cells that are added one by one, and read by their rows or in order."""

    def __init__(self) -> None:
        self._runs: list[tuple[str, Sequence[int]]] = []
        self._last: list[str] = []

    def append(self, cell: str) -> None:
        """Add one at the end."""
        self._last.append(cell)
        if len(self._last) == _RUN:
            self._runs.append(("".join(self._last), array("I", accumulate(map(len, self._last), initial=0))))
            self._last = []

    def __len__(self) -> int:
        return _RUN * len(self._runs) + len(self._last)

    def __getitem__(self, row: Any) -> Any:
        if isinstance(row, slice):
            return [self[each] for each in range(len(self))[row]]
        run, place = divmod(range(len(self))[row], _RUN)
        if run == len(self._runs):
            return self._last[place]
        text, ends = self._runs[run]
        return text[ends[place] : ends[place + 1]]

    def __iter__(self) -> Iterator[str]:
        runs = ([text[start:end] for start, end in pairwise(ends)] for text, ends in self._runs)
        return chain(chain.from_iterable(runs), self._last)
