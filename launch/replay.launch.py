"""Play a bag into the tracker and RViz, on the bag's clock."""

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, ExecuteProcess, IncludeLaunchDescription, OpaqueFunction, Shutdown
from launch.events.process import ProcessExited
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import PathJoinSubstitution
from launch_ros.substitutions import FindPackageShare

from glmb_ros.node.launching import check_replay, play_command

TRACKER = PathJoinSubstitution([FindPackageShare("glmb_ros"), "launch", "tracker.launch.py"])
ARGUMENTS = [
    ("bag", None, "The bag to play"),
    ("rate", "1.0", "The speed of playing"),
    ("loop", "false", "Play it over and over"),
    ("delay", "3.0", "Seconds before the first message, in which the tracker finds the topics and their types"),
    ("rviz", "true", "Start RViz too"),
]


def check(context: LaunchContext) -> None:
    check_replay(context.launch_configurations)


def play(context: LaunchContext) -> list[Action]:
    return [ExecuteProcess(cmd=play_command(context.launch_configurations), output="screen", on_exit=end_on_failure)]


def end_on_failure(event: ProcessExited, context: LaunchContext) -> list[Action]:
    """After a good run the tracker stays, since it may still have scans in its queue."""
    return [Shutdown(reason="ros2 bag play failed")] if event.returncode and not context.is_shutdown else []


def generate_launch_description() -> LaunchDescription:
    arguments = [DeclareLaunchArgument(name, default_value=value, description=text) for name, value, text in ARGUMENTS]
    # The other arguments of tracker.launch.py pass through.
    tracker = IncludeLaunchDescription(
        PythonLaunchDescriptionSource(TRACKER), launch_arguments=[("use_sim_time", "true")]
    )
    # The player comes last, so that every check, the tracker's too, is made before a process starts.
    return LaunchDescription([*arguments, OpaqueFunction(function=check), tracker, OpaqueFunction(function=play)])
