"""A bad day for a live node, for its test and for the soak benchmark."""

from dataclasses import replace
from itertools import islice

from as_objects import write_pose_array
from made_up import STEP, short_lived
from rosgraph_msgs.msg import Clock
from visualization_msgs.msg import MarkerArray

from glmb_ros.messages.fields import read_stamp, write_stamp

VALUES = {"sensors": "[front,rear]", "use_sim_time": True, "publish_rate": 10, "queue_size": 20, "rear.silence": 0.2}
JUMPS = (-600 * STEP, 36_000 * STEP, 10**9 * STEP, -(10**9) * STEP)  # a minute back, an hour on, three years and back


class RoughRide:
    """Drives a node that has VALUES, through a probe that publishes on `front`."""

    def __init__(self, probe):
        self._probe, self._scans = probe, short_lived(10**9)
        self._clock = probe.create_publisher(Clock, "/clock", 10)
        self._rear = probe.advertise(type(write_pose_array(next(self._scans))), "rear")
        probe.create_subscription(MarkerArray, "markers", lambda _: None, 10, raw=True)
        self.sent = self._laps = self._offset = 0

    def lap(self):
        """One of each trouble, under load. Gives the last TrackArray, after calm has returned."""
        probe = self._probe
        self._drive(30, rear=True)
        self._drive(30, rear=False, paced=False)
        assert probe.set({"j_max": 100 + self._laps % 2 * 200, "p_d": 0.8 + self._laps % 2 / 10}).successful
        assert not probe.set({"p_d": 2.0}).successful
        self._drive(30, rear=True, paced=False)
        assert probe.reset().success
        self._drive(10, rear=False)
        self._offset += JUMPS[self._laps % len(JUMPS)]
        self._laps += 1
        self._drive(3, rear=False, paced=False)
        self._drive(20, rear=True)
        return probe.tracks[-1]

    def account(self):
        """The filter's status, once every scan that was sent has been dealt with."""
        return self._probe.status(until=lambda status: status.used + status.dropped >= self.sent)

    def _drive(self, count, rear, paced=True):
        probe = self._probe
        for made in islice(self._scans, count):
            scan, now = replace(made, stamp=made.stamp + self._offset), Clock()
            write_stamp(now.clock, scan.stamp)
            self._clock.publish(now)
            probe.tracks.clear()
            probe.send(scan)
            if rear:
                self._rear.publish(write_pose_array(scan))
            self.sent += 1 + rear
            if paced:
                probe.wait(lambda at=scan.stamp: at in [read_stamp(a.header.stamp) for a in probe.tracks], "an answer")
