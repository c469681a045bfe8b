"""A bound on the time that a ROS process takes to end.

A search cannot be interrupted. And Fast DDS, if built with GCC 9 or older as ROS 2's wheels are, spins for ever when
news of another process arrives just as the last node is destroyed (https://github.com/eProsima/Fast-DDS/issues/6513).
Ctrl-C on a launch file invites that. rclpy holds the GIL meanwhile, so no Python thread could end the process.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from glmb_ros.kernels import _kernels

GRACE_SECONDS = 2.0  # Well within the 5 s after which launch escalates.


def exit_after_grace(status: int) -> None:
    """End the process with this status, unless it ends by itself within GRACE_SECONDS. This cannot be called off."""
    _kernels.exit_after(GRACE_SECONDS, status)
    with suppress(OSError):
        print(end="", flush=True)  # Unlike sys.stdout.flush(), it bears a closed output.


@contextmanager
def last_work() -> Iterator[None]:
    """Only cleaning up may follow this block. If that hangs, the status is 0, or 1 if the block raised an error."""
    status = 0
    try:
        yield
    except Exception:
        status = 1
        raise
    finally:
        exit_after_grace(status)
