"""A client of all the node's topics and services."""

import time
from types import SimpleNamespace

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import TransformStamped
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState, GetState
from rcl_interfaces.srv import GetParameters, SetParametersAtomically
from rclpy.parameter import Parameter, parameter_value_to_python
from rclpy.qos import DurabilityPolicy, QoSProfile

from glmb_ros.demo.client import TrackerClient
from glmb_ros.messages.fields import read_stamp, ros_type, write_header, write_quaternion, write_xyz

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def ids(answer):
    return {track.id for track in answer.tracks}


def stamps(messages):
    return [read_stamp(message.header.stamp) for message in messages]


def positions(answer):
    return sorted((track.pose.pose.position.x, track.pose.pose.position.y) for track in answer.tracks)


def tf_message(stamp, parent, child, translation, rotation=(0.0, 0.0, 0.0, 1.0)):
    stamped = TransformStamped(child_frame_id=child)
    write_header(stamped.header, stamp, parent)
    write_xyz(stamped.transform.translation, translation)
    write_quaternion(stamped.transform.rotation, rotation)
    return ros_type("tf2_msgs/TFMessage")(transforms=[stamped])


class Probe(TrackerClient):
    """Talks to the tracker in `process`."""

    def __init__(self, context, process, **options):
        super().__init__(context, **options)
        self.process, self.check = process, process.require_running
        self.reports = self.listen(DiagnosticArray, "/diagnostics")
        self._log_start = 0

    @property
    def log(self):
        """The node's output since `afresh`."""
        return self.process.output[self._log_start :]

    def wait_for_log(self, text):
        self.process.wait_until(lambda: text in self.log)

    def afresh(self):
        """Reset a shared node, and forget what it has said."""
        self.reset()
        self.tracks.clear()
        self._log_start = len(self.process.output)
        return self

    def idle(self, seconds):
        """Gather messages for a while."""
        end = time.monotonic() + seconds
        self.wait(lambda: time.monotonic() > end, "time to pass")

    def listen(self, message_type, topic):
        """A list that gathers a topic's messages."""
        messages = []
        self.create_subscription(message_type, topic, messages.append, 1000)
        return messages

    def advertise(self, message_type, topic, qos=1000):
        """A publisher that the node has found."""
        publisher = self.create_publisher(message_type, topic, qos)
        self.meet(publisher)
        return publisher

    def meet(self, *publishers):
        """Wait until the node has subscribed to these, and both sides know it."""
        self.wait(lambda: all(publisher.get_subscription_count() for publisher in publishers), "subscriptions")
        time.sleep(0.3)

    def get(self, *names):
        response = self.call(GetParameters, "get_parameters", GetParameters.Request(names=names))
        return dict(zip(names, map(parameter_value_to_python, response.values), strict=True))

    def set(self, values):
        parameters = [Parameter(name, value=value).to_parameter_msg() for name, value in values.items()]
        request = SetParametersAtomically.Request(parameters=parameters)
        return self.call(SetParametersAtomically, "set_parameters_atomically", request).result

    def transition(self, name):
        """Ask for a transition by its id, as lifecycle managers do. Gives whether it succeeded, and the state."""
        request = ChangeState.Request(transition=Transition(id=getattr(Transition, f"TRANSITION_{name.upper()}")))
        return self.call(ChangeState, "change_state", request).success, self.state()

    def state(self):
        return self.call(GetState, "get_state", GetState.Request()).current_state.label

    def status(self, part="filter", until=lambda status: True):
        """The next diagnostic status of this part that meets the condition, with its values as attributes."""
        self.reports.clear()

        def found():
            statuses = [_unpacked(each) for report in self.reports for each in report.status]
            return [each for each in statuses if each.name == f"glmb_tracker: {part}" and until(each)]

        try:
            self.wait(found, f"a status of {part}", timeout=20)
        except TimeoutError as error:
            raise TimeoutError(f"{error}; the last were {[_unpacked(s) for s in self.reports[-1].status]}") from None
        return found()[-1]


def _unpacked(status):
    values = {pair.key: _number_or_text(pair.value) for pair in status.values}
    dropped = sum(count for key, count in values.items() if key.startswith("dropped_"))
    if "used" in values:
        assert values["received"] == values["used"] + values["waiting"] + dropped, values
    level = ("OK", "WARN", "ERROR")[ord(status.level)]
    return SimpleNamespace(name=status.name, level=level, message=status.message, dropped=dropped, **values)


def _number_or_text(text):
    try:
        return float(text)
    except ValueError:
        return text
