"""Track the paper's simulated scene, over and over."""

from ament_index_python.packages import get_packages_with_prefixes
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.substitutions import FindPackageShare

SHARE = FindPackageShare("glmb_ros")
# tracker.launch.py sees these too.
ARGUMENTS = [
    ("params_file", "paper", "A parameter file or a preset's name. `paper` is the paper's filter, sized for its scene"),
    ("topic", "detections", "The topic of the simulated detections"),
    ("namespace", "", "The namespace of the nodes and their topics"),
    ("seed", "0", "Draws the misses, the noise and the clutter"),
    ("rate", "5.0", "Scans a second"),
    ("rviz", str("rviz2" in get_packages_with_prefixes()).lower(), "Start RViz too; by default, if it is installed"),
    ("rviz_config", PathJoinSubstitution([SHARE, "config", "demo.rviz"]), "The RViz layout"),
    ("rviz_frame", "map", "The fixed frame of RViz, which is that of the simulated detections"),
]


def generate_launch_description() -> LaunchDescription:
    tracker = IncludeLaunchDescription(
        PythonLaunchDescriptionSource(PathJoinSubstitution([SHARE, "launch", "tracker.launch.py"]))
    )
    simulator = Node(
        package="glmb_ros",
        executable="glmb_simulator",
        namespace=LaunchConfiguration("namespace"),
        arguments=["--seed", LaunchConfiguration("seed"), "--rate", LaunchConfiguration("rate")],
        remappings=[("detections", LaunchConfiguration("topic"))],
        output="screen",
    )
    arguments = [DeclareLaunchArgument(name, default_value=value, description=text) for name, value, text in ARGUMENTS]
    return LaunchDescription([*arguments, tracker, simulator])
