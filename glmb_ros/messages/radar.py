"""radar_msgs/RadarScan as a scan."""

import numpy as np

from glmb_ros.messages.detections import check_count, scan_of, table
from glmb_ros.messages.fields import Message
from glmb_ros.tracker import Scan


def read_radar_scan(message: Message) -> Scan:
    """Points in the radar's frame, and Doppler as it stands. A return with no positive range is skipped."""
    check_count(len(message.returns))
    returns = table([(r.range, r.azimuth, r.elevation, r.doppler_velocity) for r in message.returns], 4)
    ranges, azimuths, elevations, dopplers = returns[returns[:, 0] > 0].T
    with np.errstate(invalid="ignore"):  # The tracker counts the points that are not finite.
        ground = ranges * np.cos(elevations)
        points = np.column_stack([ground * np.cos(azimuths), ground * np.sin(azimuths), ranges * np.sin(elevations)])
    return scan_of(message, points, dopplers=dopplers, skipped=len(returns) - len(points))
