"""Tables of detections, tracks and truth, read in the forms that people and spreadsheets save them in."""

from glmb_ros.tools.tables.detections import read_scans
from glmb_ros.tools.tables.paths import Paths, read_paths
from glmb_ros.tools.tables.tracks import TrackTable

__all__ = ["Paths", "TrackTable", "read_paths", "read_scans"]
