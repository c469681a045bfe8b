"""Fixtures for tests that run real ROS 2 processes, and for those that read recorded data."""

import itertools
import os
from contextlib import ExitStack
from pathlib import Path

import pytest
from running import Process, executable

# Domains 1 to 101 keep clear of Linux's ephemeral ports. The process id sets two runs at once apart.
_domains = (1 + number % 101 for number in itertools.count(37 * os.getpid()))


@pytest.fixture
def shared_data():
    """The folder of recordings, which are not part of the project."""
    folder = Path(os.environ.get("GLMB_SHARED", Path(__file__).resolve().parents[2] / "shared")) / "data"
    if not folder.is_dir():
        pytest.skip("the recordings are absent: put `shared` beside the checkout, or name it in GLMB_SHARED")
    return folder


@pytest.fixture
def ros_domain(monkeypatch, tmp_path):
    """Keeps this test's ROS traffic on loopback in a domain of its own, and its logs out of the home folder."""
    domain = next(_domains)
    monkeypatch.setenv("ROS_DOMAIN_ID", str(domain))
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
    monkeypatch.delenv("ROS_STATIC_PEERS", raising=False)
    if os.environ.get("ROS_DISTRO") == "humble":
        monkeypatch.setenv("ROS_LOCALHOST_ONLY", "1")
    monkeypatch.setenv("ROS_LOG_DIR", str(tmp_path / "log"))
    return domain


@pytest.fixture
def start(ros_domain, tmp_path):
    """start(*command) gives a Process, which ends with the test."""
    numbers = itertools.count()
    with ExitStack() as processes:
        yield lambda *command: processes.enter_context(Process(command, tmp_path / f"process{next(numbers)}.txt"))


@pytest.fixture
def start_node(start):
    """start_node(values, *arguments) starts the installed glmb_node with these parameters."""

    def start_node(values=None, *arguments):
        overrides = [word for name, value in (values or {}).items() for word in ("-p", f"{name}:={value}")]
        return start(executable("glmb_node"), *arguments, "--ros-args", *overrides)

    return start_node


@pytest.fixture
def connect(ros_domain):
    """connect(process, **options) gives a TrackerClient that has found the tracker of that process."""
    import rclpy

    from glmb_ros.node.client import TrackerClient

    context = rclpy.Context()
    rclpy.init(args=[], context=context, domain_id=ros_domain)
    with ExitStack() as cleanup:
        cleanup.callback(context.try_shutdown)

        def connect(process, **options):
            # Fast DDS often takes seconds longer to find a process that starts at the same time as this one.
            process.wait_for("Tracking geometry_msgs")
            client = TrackerClient(context, **options)
            cleanup.callback(client.destroy_node)
            client.check = process.require_running
            client.connect()
            return client

        yield connect
