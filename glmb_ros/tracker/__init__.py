"""The tracker: settings, stamps and frames round the filter."""

from glmb_ros.tracker.custom import Models
from glmb_ros.tracker.declaration import SettingsError
from glmb_ros.tracker.feed import Feed
from glmb_ros.tracker.scan import Scan, ScanError
from glmb_ros.tracker.settings import Settings
from glmb_ros.tracker.tracker import Tracker
from glmb_ros.tracker.tracks import Track, Tracks
from glmb_ros.tracker.transforms import Transform

__all__ = [
    "Feed",
    "Models",
    "Scan",
    "ScanError",
    "Settings",
    "SettingsError",
    "Track",
    "Tracker",
    "Tracks",
    "Transform",
]
