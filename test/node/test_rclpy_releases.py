"""The node imports only what every supported release of rclpy has, though the tests run on one of them."""

import ast
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[2] / "glmb_ros"
# Before adding a name, find it in rclpy's sources for each release from Humble to Rolling.
IN_EVERY_RELEASE = {
    "rclpy.callback_groups": "MutuallyExclusiveCallbackGroup",
    "rclpy.client": "Client",
    "rclpy.clock": "Clock ClockType",
    "rclpy.context": "Context",
    "rclpy.duration": "Duration",
    "rclpy.exceptions": "InvalidHandle ParameterException",
    "rclpy.executors": "Executor MultiThreadedExecutor SingleThreadedExecutor",
    "rclpy.impl.implementation_singleton": "rclpy_implementation",
    "rclpy.lifecycle": "LifecycleNode LifecycleState TransitionCallbackReturn",
    "rclpy.logging": "LoggingSeverity set_logger_level",
    "rclpy.node": "Node",
    "rclpy.parameter": "Parameter",
    "rclpy.publisher": "Publisher",
    "rclpy.qos": "DurabilityPolicy HistoryPolicy LivelinessPolicy QoSCompatibility QoSProfile ReliabilityPolicy "
    "qos_check_compatible",
    "rclpy.serialization": "deserialize_message",
    "rclpy.signals": "SignalHandlerOptions",
    "rclpy.subscription": "Subscription SubscriptionEventCallbacks",
    "rclpy.timer": "Timer",
}


def imported_names(path):
    for statement in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(statement, ast.Import):
            yield from (alias.name for alias in statement.names)
        elif isinstance(statement, ast.ImportFrom):
            yield from (f"{statement.module}.{alias.name}" for alias in statement.names)


def test_only_names_that_every_release_has_are_imported():
    imported = {name for path in PACKAGE.rglob("*.py") for name in imported_names(path) if name.startswith("rclpy.")}
    known = {f"{module}.{name}" for module, names in IN_EVERY_RELEASE.items() for name in names.split()}
    assert "rclpy.node.Node" in imported
    assert imported - known == set()
