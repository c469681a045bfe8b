"""What the launch files decide and check, in plain Python. Each function takes the launch arguments by name."""

import math
import shutil
from collections.abc import Mapping
from pathlib import Path

from ament_index_python.packages import get_packages_with_prefixes

from glmb_ros.messages.outputs.topics import TOPICS
from glmb_ros.settings.files import read_config

Arguments = Mapping[str, str]


def is_true(arguments: Arguments, name: str) -> bool:
    """A switch, written as launch's own conditions take it. Raises ValueError."""
    word = arguments[name].lower()
    if word not in ("true", "1", "false", "0"):
        raise ValueError(f"{name} is {arguments[name]!r}, but must be true or false")
    return word in ("true", "1")


def remappings(arguments: Arguments) -> list[tuple[str, str]]:
    """Those of the tracker and of RViz."""
    transforms = [("/tf", "tf"), ("/tf_static", "tf_static")] if is_true(arguments, "namespaced_tf") else []
    return [("detections", arguments["topic"]), *transforms]


def fixed_frame(arguments: Arguments) -> str:
    """RViz's frame as given, or else the parameter file's tracking frame, or else "". Raises SettingsError."""
    if arguments.get("rviz_frame") or "params_file" not in arguments:
        return arguments.get("rviz_frame", "")
    return str(read_config(arguments["params_file"]).get("tracking_frame") or "").lstrip("/")


def rviz_arguments(arguments: Arguments) -> list[str]:
    """RViz's command line. Raises FileNotFoundError if RViz or its layout is missing."""
    layout = Path(arguments["rviz_config"]).expanduser()
    if not layout.is_file():
        raise FileNotFoundError(f"the RViz layout {layout} does not exist")
    if "rviz2" not in get_packages_with_prefixes():
        raise FileNotFoundError("rviz2 is not installed: install ros-$ROS_DISTRO-rviz2, or launch with rviz:=false")
    return ["-d", str(layout), "-f", arguments["rviz_frame"]]


def play_command(arguments: Arguments) -> list[str]:
    """The `ros2 bag play` of a replay. Raises FileNotFoundError or ValueError."""
    bag = Path(arguments["bag"]).expanduser().absolute()
    if not bag.exists():
        raise FileNotFoundError(f"the bag {bag} does not exist")
    if not 0 < _number(arguments["rate"]) < math.inf:
        raise ValueError(f"rate is {arguments['rate']!r}, but must be a number above 0")
    if not 0 <= (delay := _number(arguments["delay"])) < math.inf:
        raise ValueError(f"delay is {arguments['delay']!r}, but must be a number of seconds, from 0")
    command = ["ros2", "bag", "play", str(bag), "--clock", "100", "--rate", arguments["rate"]]
    command += ["--delay", arguments["delay"]] if delay else []  # The player refuses 0, which is its own default.
    command += ["--loop"] if is_true(arguments, "loop") else []
    return [*command, "--remap", *_recorded_results(arguments)]


def check_replay(arguments: Arguments) -> None:
    """Raise what would keep the player from starting."""
    program = play_command(arguments)[0]
    if shutil.which(program) is None:
        raise FileNotFoundError(f"{program} is not on the PATH, and a replay needs ros2 bag play")


def _recorded_results(arguments: Arguments) -> list[str]:
    """A bag may hold the results of an earlier run, which would mix with those of this one."""
    space = f"/{arguments.get('namespace', '').strip('/')}".rstrip("/")
    inputs = _input_topics(arguments)  # One may be another tracker's output.
    results = [topic for topic in TOPICS if topic not in inputs and f"{space}/{topic}" not in inputs]
    return [f"{space}/{topic}:={space}/recorded/{topic}" for topic in results]


def _input_topics(arguments: Arguments) -> list[str]:
    values = read_config(arguments.get("params_file", "default"))
    return [arguments.get("topic", ""), *(value for name, value in values.items() if name.split(".")[-1] == "topic")]


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
