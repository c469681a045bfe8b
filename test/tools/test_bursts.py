import pytest

from glmb_ros.tools.bursts import MOST_BYTES, MOST_ITEMS, in_bursts


@pytest.mark.parametrize(("size", "ahead"), [(0, MOST_ITEMS), (MOST_BYTES // 4, 4), (5 * MOST_BYTES, 1)])
def test_all_items_come_in_order_and_few_are_held_if_they_are_large(size, ahead):
    taken = []
    items = in_bursts((taken.append(i) or i for i in range(150)), lambda _: size)
    given, held = zip(*((item, len(taken) - item) for item in items), strict=True)
    assert (given, max(held)) == (tuple(range(150)), ahead)
