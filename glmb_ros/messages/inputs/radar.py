"""radar_msgs/RadarScan as a scan."""

import numpy as np

from glmb_ros.messages.inputs.columns import Column, Columns, Reader
from glmb_ros.messages.inputs.detections import HEADER, check_count, scan_of
from glmb_ros.tracker import Scan

COLUMNS = HEADER | {name: Column(f"returns/{name}") for name in ("range", "azimuth", "elevation", "doppler_velocity")}


def _scan(columns: Columns) -> Scan:
    """Points in the radar's frame, and Doppler as it stands. A return with no positive range is skipped."""
    check_count(len(columns["range"]))
    kept = columns["range"] > 0
    ranges, azimuths, elevations = columns["range"][kept], columns["azimuth"][kept], columns["elevation"][kept]
    ground = ranges * np.cos(elevations)
    points = np.column_stack([ground * np.cos(azimuths), ground * np.sin(azimuths), ranges * np.sin(elevations)])
    return scan_of(columns, points, dopplers=columns["doppler_velocity"][kept], skipped=len(kept) - len(points))


read_radar_scan = Reader(COLUMNS, _scan)
