"""Start the tracker, and RViz if asked."""

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue
from launch_ros.substitutions import FindPackageShare

from glmb_ros.node.launching import fixed_frame, is_true, remappings, rviz_arguments

LAYOUT = PathJoinSubstitution([FindPackageShare("glmb_ros"), "config", "tracker.rviz"])
ARGUMENTS = [
    ("params_file", "default", "A parameter file or a preset's name. The tracker learns whatever it does not set"),
    ("topic", "detections", "The topic to track, unless the parameter file lists sensors"),
    ("namespace", "", "The namespace of the node and its topics"),
    ("namespaced_tf", "false", "Read tf and tf_static in the namespace, as Nav2 does, and not /tf and /tf_static"),
    ("use_sim_time", "false", "Take the time from /clock"),
    ("rviz", "false", "Start RViz too"),
    ("rviz_config", LAYOUT, "The RViz layout"),
    ("rviz_frame", "odom", "The fixed frame of RViz; by default, params_file's tracking_frame if it has one"),
]


def generate_launch_description() -> LaunchDescription:
    arguments = [DeclareLaunchArgument(name, default_value=value, description=text) for name, value, text in ARGUMENTS]
    # Before the declarations, after which a default looks like a value that was given.
    return LaunchDescription([OpaqueFunction(function=choose_frame), *arguments, OpaqueFunction(function=nodes)])


def choose_frame(context: LaunchContext) -> None:
    if frame := fixed_frame(context.launch_configurations):
        context.launch_configurations["rviz_frame"] = frame


def nodes(context: LaunchContext) -> list[Node]:
    """Nothing starts if this raises."""
    arguments = context.launch_configurations
    # A remap alone would miss a parameter file that names a topic of its own.
    chosen = ["-p", f"topic:={arguments['topic']}"] if arguments["topic"] != "detections" else []
    shared = {
        "namespace": LaunchConfiguration("namespace"),
        "remappings": remappings(arguments),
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
    if not is_true(arguments, "rviz"):
        return [tracker]
    return [tracker, Node(package="rviz2", executable="rviz2", arguments=rviz_arguments(arguments), **shared)]
