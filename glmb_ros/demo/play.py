"""Plays a bag that `glmb simulate` wrote, where there is no `ros2 bag play`: python -m glmb_ros.demo.play street"""

import time
from contextlib import suppress
from pathlib import Path

import click
import rclpy
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.signals import SignalHandlerOptions

from glmb_ros.messages.fields import ros_type
from glmb_ros.node.leaving import last_work
from glmb_ros.scans.scan import NANOSECONDS


@click.command()
@click.argument("bag", type=click.Path(exists=True, path_type=Path))
@click.option("--rate", type=click.FloatRange(0.01, 1000), default=1.0, show_default=True, help="Times real time.")
@click.option("--delay", type=click.FloatRange(0, 3600), default=2.0, show_default=True, help="Seconds to wait first.")
def play(bag: Path, rate: float, delay: float) -> None:
    """Publish the messages of a simulated BAG at the pace at which they were recorded."""
    try:
        from rosbags.rosbag2 import Reader, ReaderError
    except ImportError:
        raise click.ClickException("bags need the package rosbags; install the extra `tools`") from None
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    node = Node("glmb_player")
    try:
        with last_work(), suppress(KeyboardInterrupt), Reader(bag) as reader:
            publishers = {
                each.topic: node.create_publisher(ros_type(each.msgtype), each.topic, _qos(each.topic))
                for each in reader.connections
            }
            start = time.monotonic() + delay
            for connection, recorded, data in reader.messages():
                time.sleep(max(0, start + (recorded - reader.start_time) / NANOSECONDS / rate - time.monotonic()))
                publishers[connection.topic].publish(bytes(data))
            time.sleep(0.5)  # Messages that are still on their way would end with the process.
    except (ReaderError, OSError, ImportError) as error:
        raise click.ClickException(f"{bag} cannot be played: {error}") from None
    finally:
        node.destroy_node()
        rclpy.shutdown()


def _qos(topic: str) -> QoSProfile:
    kept = topic.endswith("/tf_static")
    return QoSProfile(depth=1000, durability=DurabilityPolicy.TRANSIENT_LOCAL if kept else DurabilityPolicy.VOLATILE)


if __name__ == "__main__":
    play()
