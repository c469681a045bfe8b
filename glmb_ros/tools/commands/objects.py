"""Opening tracks or the truth, which may be a table or a bag."""

from pathlib import Path

from glmb_ros.tools.commands.sources import is_bag
from glmb_ros.tools.errors import Warn, needing_extra
from glmb_ros.tools.tables import Paths, read_paths


def read_objects(path: Path, warn: Warn, dimensions: int = 2) -> Paths:
    """Raises FileError, which is a NoTracksError if the file may hold detections."""
    if not is_bag(path):
        return read_paths(path, dimensions)
    with needing_extra():
        from glmb_ros.tools.bags import Bag
        from glmb_ros.tools.bags.track_paths import read_track_paths
    with Bag(path, warn) as bag:
        return read_track_paths(bag, warn)
