"""Start the tracker, and RViz if asked."""

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue
from launch_ros.substitutions import FindPackageShare

LAYOUT = PathJoinSubstitution([FindPackageShare("glmb_ros"), "config", "tracker.rviz"])
ARGUMENTS = [
    ("params_file", "default", "A parameter file, or the name of a preset"),
    ("topic", "detections", "The topic to track, unless the parameter file lists sensors"),
    ("namespace", "", "The namespace of the node and its topics"),
    ("use_sim_time", "false", "Take the time from /clock"),
    ("rviz", "false", "Start RViz too"),
    ("rviz_config", LAYOUT, "The RViz layout"),
    ("rviz_frame", "map", "The fixed frame of RViz"),
]


def generate_launch_description() -> LaunchDescription:
    arguments = [DeclareLaunchArgument(name, default_value=value, description=text) for name, value, text in ARGUMENTS]
    return LaunchDescription([*arguments, OpaqueFunction(function=nodes)])


def nodes(context: LaunchContext) -> list[Node]:
    # A remap alone would miss a parameter file that names a topic of its own.
    topic = LaunchConfiguration("topic").perform(context)
    chosen = ["-p", f"topic:={topic}"] if topic != "detections" else []
    shared = {
        "namespace": LaunchConfiguration("namespace"),
        "remappings": [("detections", LaunchConfiguration("topic"))],
        "parameters": [{"use_sim_time": ParameterValue(LaunchConfiguration("use_sim_time"), value_type=bool)}],
    }
    tracker = Node(
        package="glmb_ros",
        executable="glmb_node",
        # Not in `parameters`: ROS passes over a file written for another namespace in silence, and knows no presets.
        arguments=["--config", LaunchConfiguration("params_file")],
        ros_arguments=chosen,
        output="screen",
        **shared,
    )
    rviz = Node(
        package="rviz2",
        executable="rviz2",
        arguments=["-d", LaunchConfiguration("rviz_config"), "-f", LaunchConfiguration("rviz_frame")],
        condition=IfCondition(LaunchConfiguration("rviz")),
        **shared,
    )
    return [tracker, rviz]
