"""Notices when tracks would be given in a frame that moves."""

from glmb_ros.tracker import Transform


class Frames:
    """The tree of frames, and which of its links have moved."""

    def __init__(self) -> None:
        self._first: dict[str, Transform] = {}
        self._moved: set[str] = set()

    def add(self, transforms: list[Transform]) -> None:
        for transform in transforms:
            first = self._first.setdefault(transform.child, transform)
            if (first.translation, first.rotation) != (transform.translation, transform.rotation):
                self._moved.add(transform.child)

    def hint(self, frame: str) -> str:
        """Advice if the tracking frame moves, and else nothing."""
        fixed = self.fixed_above(frame)
        return fixed and f"Hint: the tracks are in {frame!r}, which moves. Try --set tracking_frame={fixed}"

    def fixed_above(self, frame: str) -> str:
        """The frame to track in if this one moves: odom, which is smooth by REP 105, or else the root."""
        chain = [frame]
        while chain[-1] != "odom" and (link := self._first.get(chain[-1])) and link.parent not in chain:
            chain.append(link.parent)
        return chain[-1] if self._moved.intersection(chain[:-1]) else ""
