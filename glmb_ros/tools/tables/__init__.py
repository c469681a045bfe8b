"""Tables of detections and of tracks, read in the forms that people and spreadsheets save them in."""

from glmb_ros.tools.tables.detections import read_scans
from glmb_ros.tools.tables.tracks import TrackTable

__all__ = ["TrackTable", "read_scans"]
