"""Fixtures for tests that run real ROS 2 processes, and for those that read recorded data."""

import itertools
import os
import re
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest
from hypothesis import settings
from running import Process, executable

# Domains 1 to 101 keep clear of Linux's ephemeral ports, and the install checks use those above 96. Each worker of
# pytest-xdist has a share of its own. The process id sets two runs at once apart.
_worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
_share = range(1 + _worker, 97, int(os.environ.get("PYTEST_XDIST_WORKER_COUNT", "1")))
_domains = (_share[number % len(_share)] for number in itertools.count(37 * os.getpid()))

# No property test is timed, and only `make fuzz` draws other examples in each run.
settings.register_profile("seeded", deadline=None, derandomize="GLMB_FUZZ_EXAMPLES" not in os.environ)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption(
        "--reverse", action="store_true", help="run the tests last to first, to show that none needs another"
    )


def pytest_configure(config):
    config.addinivalue_line("markers", "needs(library): skip without this library, which rosdep does not install")


def pytest_runtest_setup(item):
    for mark in item.iter_markers("needs"):
        pytest.importorskip(mark.args[0], reason=f"{mark.args[0]} comes from pip, not from rosdep")


def pytest_collection_modifyitems(config, items):
    if config.getoption("--reverse"):
        items.reverse()


@pytest.fixture
def shared_data():
    """The folder of recordings, which are not part of the project."""
    folder = Path(os.environ.get("GLMB_SHARED", Path(__file__).resolve().parents[2] / "shared")) / "data"
    if not folder.is_dir():
        pytest.skip("the recordings are absent: put `shared` beside the checkout, or name it in GLMB_SHARED")
    return folder


@contextmanager
def _domain(folder):
    """Keeps ROS traffic on loopback in a domain of its own, and the logs out of the home folder."""
    domain = next(_domains)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ROS_DOMAIN_ID", str(domain))
        patch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
        patch.delenv("ROS_STATIC_PEERS", raising=False)
        if os.environ.get("ROS_DISTRO") == "humble":
            patch.setenv("ROS_LOCALHOST_ONLY", "1")
        patch.setenv("ROS_LOG_DIR", str(folder / "log"))
        yield domain


@contextmanager
def _connecting(domain):
    import rclpy
    from probe import Probe

    context = rclpy.Context()
    rclpy.init(args=[], context=context, domain_id=domain)
    with ExitStack() as cleanup:
        cleanup.callback(context.try_shutdown)

        def connect(process, find=True, **options):
            # Fast DDS often takes seconds longer to find a process that starts at the same time as this one.
            process.wait_until(lambda: re.search("]: (Tracking|Waiting) ", process.output))
            probe = Probe(context, process, **options)
            cleanup.callback(probe.destroy_node)
            if find:
                probe.connect()
            return probe

        yield connect


def _node_command(values, arguments):
    overrides = [word for name, value in (values or {}).items() for word in ("-p", f"{name}:={value}")]
    return [executable("glmb_node"), *arguments, "--ros-args", *overrides]


@pytest.fixture
def ros_domain(tmp_path):
    """A ROS domain for this test alone."""
    with _domain(tmp_path) as domain:
        yield domain


@pytest.fixture
def start(ros_domain, tmp_path):
    """start(*command) gives a Process, which ends with the test."""
    numbers = itertools.count()
    with ExitStack() as processes:
        yield lambda *command: processes.enter_context(Process(command, tmp_path / f"process{next(numbers)}.txt"))


@pytest.fixture
def start_node(start):
    """start_node(values, *arguments) starts the installed glmb_node with these parameters."""
    return lambda values=None, *arguments: start(*_node_command(values, arguments))


@pytest.fixture
def connect(ros_domain):
    """connect(process, **options) gives a Probe that has found the tracker of that process, unless `find` is false."""
    with _connecting(ros_domain) as connect:
        yield connect


@pytest.fixture(scope="module")
def share_node(tmp_path_factory):
    """share_node(values, *arguments, **options) gives the Probe of a node that runs until the module's last test."""
    with ExitStack() as cleanup:

        def share_node(values=None, *arguments, **options):
            folder = tmp_path_factory.mktemp("node")
            with _domain(folder) as domain:
                process = cleanup.enter_context(Process(_node_command(values, arguments), folder / "process.txt"))
                return cleanup.enter_context(_connecting(domain))(process, **options)

        yield share_node
