"""Play a bag into the tracker and RViz, on the bag's clock."""

from pathlib import Path

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, ExecuteProcess, IncludeLaunchDescription, OpaqueFunction, Shutdown
from launch.conditions import IfCondition
from launch.events.process import ProcessExited
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.substitutions import FindPackageShare

TRACKER = PathJoinSubstitution([FindPackageShare("glmb_ros"), "launch", "tracker.launch.py"])
ARGUMENTS = [
    ("bag", None, "The bag to play"),
    ("rate", "1.0", "The speed of playing"),
    ("loop", "false", "Play it over and over"),
    ("delay", "3.0", "Seconds before the first message, in which the tracker finds the topics and their types"),
    ("rviz", "true", "Start RViz too"),
]
# A bag may hold the results of an earlier run, which would mix with those of this one.
RESULTS = ("tracks", "markers", "predicted_tracks")


def play(context: LaunchContext) -> list[Action]:
    bag = Path(context.launch_configurations["bag"]).expanduser().absolute()
    if not bag.exists():
        raise FileNotFoundError(f"the bag {bag} does not exist")
    space = f"/{context.launch_configurations.get('namespace', '').strip('/')}".rstrip("/")
    command = ["ros2", "bag", "play", str(bag), "--clock", "100"]
    command += ["--rate", LaunchConfiguration("rate"), "--delay", LaunchConfiguration("delay")]
    command += ["--loop"] if IfCondition(LaunchConfiguration("loop")).evaluate(context) else []
    command += ["--remap", *(f"{space}/{topic}:={space}/recorded/{topic}" for topic in RESULTS)]
    return [ExecuteProcess(cmd=command, output="screen", on_exit=end_on_failure)]


def end_on_failure(event: ProcessExited, context: LaunchContext) -> list[Action]:
    """After a good run the tracker stays, since it may still have scans in its queue."""
    return [Shutdown(reason="ros2 bag play failed")] if event.returncode and not context.is_shutdown else []


def generate_launch_description() -> LaunchDescription:
    arguments = [DeclareLaunchArgument(name, default_value=value, description=text) for name, value, text in ARGUMENTS]
    # The other arguments of tracker.launch.py pass through.
    tracker = IncludeLaunchDescription(
        PythonLaunchDescriptionSource(TRACKER), launch_arguments=[("use_sim_time", "true")]
    )
    return LaunchDescription([*arguments, OpaqueFunction(function=play), tracker])
