"""Running the stages of a stream in bursts.

The filter pushes all other code out of the processor's caches, so reading or writing one scan between two of its steps
takes several times as long as doing so for many scans together.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

T = TypeVar("T")

MOST_ITEMS = 64
MOST_BYTES = 1 << 22


def in_bursts(items: Iterable[T], size: Callable[[T], int]) -> Iterator[T]:
    """The items in their order, taken many at a time. `size` gives about how many bytes one holds."""
    burst, held = [], 0
    for item in items:
        burst.append(item)
        held += size(item)
        if len(burst) == MOST_ITEMS or held >= MOST_BYTES:
            yield from burst
            burst, held = [], 0
    yield from burst
