"""Which topics of a bag are the tracker's sensors and transforms."""

from collections.abc import Mapping, Sequence

from glmb_ros.messages.inputs.camera_info import CAMERA_INFO
from glmb_ros.messages.inputs.types import TYPES
from glmb_ros.scans.calibrations import seeks_calibration, topic_beside
from glmb_ros.settings.sensor import SensorSettings
from glmb_ros.tools.bags.reader import Bag
from glmb_ros.tools.bags.storage import Channel
from glmb_ros.tools.errors import FileError, Warn
from glmb_ros.tools.recording import with_sensors
from glmb_ros.tracker import Settings

KINDS = {type_name: kind for kind, type_name in TYPES.items()}
TRANSFORM_TYPES = ("tf2_msgs/msg/TFMessage", "tf/msg/tfMessage")


def choose_sensors(
    bag: Bag, settings: Settings, topics: Sequence[str], warn: Warn
) -> tuple[Settings, dict[Channel, str]]:
    """The settings, in which several `topics` have become sensors, and the sensor of each channel to be read."""
    if topics and settings.sensors:
        raise FileError(
            f"the parameters list sensors ({', '.join(settings.sensors)}) with their topics, so leave out --topic; "
            f"to change one, use --set {settings.sensors[0]}.topic={topics[0]}"
        )
    if not settings.sensors:
        named = topics or ([settings.topic] if settings.topic != SensorSettings().topic else [])
        found = [_required(bag, name, settings.type) for name in named] or [_only_candidate(bag, settings.type)]
        settings = _with_topics(settings, list(dict.fromkeys(found)))
    sensors: dict[Channel, str] = {}
    absent = []
    for sensor, own in settings.sensor_settings.items():
        topic = _resolved(bag, own.topic, own.type)
        if not topic:
            absent.append(f"{own.topic} (sensor {sensor})")
        for channel in _detections(bag, own.type):
            if channel.topic == topic and sensors.setdefault(channel, sensor) != sensor:
                raise FileError(f"{bag.path}: the sensors {sensors[channel]} and {sensor} both read {topic}")
    if not sensors:
        raise FileError(f"{bag.path} has no messages on {', '.join(absent)}; {_offer(bag)}")
    if absent:
        warn("absent_sensors", f"{bag.path} has no messages on {', '.join(absent)}: tracking with the other sensors")
    return settings, sensors


def transform_channels(bag: Bag, sensor_topics: Sequence[str]) -> dict[Channel, bool]:
    """/tf and /tf_static, also in a namespace of the sensors, and whether each is static."""
    found = {}
    for channel in bag.counts:
        space, _, name = channel.topic.rpartition("/")
        ours = any(topic.startswith(f"{space}/") for topic in sensor_topics)
        if ours and name in ("tf", "tf_static") and channel.type_name in TRANSFORM_TYPES:
            found[channel] = name == "tf_static"
    return found


def camera_channels(bag: Bag, settings: Settings, sensors: Mapping[Channel, str]) -> dict[Channel, str]:
    """The CameraInfo of each sensor of boxes that seeks one, with that sensor's name."""
    found: dict[Channel, str] = {}
    for boxes, sensor in sensors.items():
        if KINDS[boxes.type_name] == "detection_2d" and seeks_calibration(settings):
            name = settings.sensor_settings[sensor].camera_info or topic_beside(boxes.topic)
            offered = [channel for channel in bag.counts if channel.type_name == CAMERA_INFO]
            exact = [channel for channel in offered if channel.topic == "/" + name.strip("/")]
            inner = (
                [] if name.startswith("/") else [channel for channel in offered if channel.topic.endswith(f"/{name}")]
            )
            if not exact and len({channel.topic for channel in inner}) > 1:
                raise FileError(
                    f"{bag.path}: {name} could be {' or '.join(sorted(c.topic for c in inner))}; give the whole name"
                )
            found |= dict.fromkeys(exact or inner, sensor)
    return found


def _detections(bag: Bag, kind: str) -> list[Channel]:
    names = list(KINDS) if kind == "auto" else [TYPES[kind]]
    return [channel for channel, count in bag.counts.items() if count and channel.type_name in names]


def _only_candidate(bag: Bag, kind: str) -> str:
    topics = {channel.topic for channel in _detections(bag, kind)}
    if len(topics) > 1:
        raise FileError(f"{bag.path}: choose with --topic, once for each sensor; {_offer(bag)}")
    if not topics:
        wanted = ", ".join(map(_short, KINDS if kind == "auto" else [TYPES[kind]]))
        raise FileError(f"{bag.path} has no detections ({wanted}); {_offer(bag)}")
    return topics.pop()


def _required(bag: Bag, name: str, kind: str) -> str:
    if topic := _resolved(bag, name, kind):
        return topic
    raise FileError(f"{bag.path} has no messages on {name}; {_offer(bag)}")


def _resolved(bag: Bag, name: str, kind: str) -> str:
    """The bag's topic for a name, or "". A relative name may stand in any namespace, if the root does not have it."""
    filled = [channel for channel, count in bag.counts.items() if count]
    full = "/" + name.removeprefix("~").strip("/")
    matches = [channel for channel in filled if channel.topic == full]
    if not matches and not name.startswith("/"):
        matches = [channel for channel in filled if channel.topic.endswith(full)]
    topics = sorted({channel.topic for channel in _detections(bag, kind) if channel in matches})
    if len(topics) > 1:
        raise FileError(f"{bag.path}: {name} could be {' or '.join(topics)}; give the whole name")
    if matches and not topics:
        wanted = f"one of {', '.join(map(_short, KINDS))}" if kind == "auto" else TYPES[kind]
        raise FileError(f"{bag.path}: {matches[0].topic} has {matches[0].type_name}, but must have {wanted}")
    return topics[0] if topics else ""


def _with_topics(settings: Settings, topics: list[str]) -> Settings:
    if len(topics) == 1:
        return settings.with_values({"topic": topics[0]})
    return with_sensors(settings, topics)


def _offer(bag: Bag) -> str:
    candidates = _detections(bag, "auto")
    shown = candidates or [channel for channel, count in bag.counts.items() if count]
    names = sorted({f"{channel.topic} ({_short(channel.type_name)})" for channel in shown})
    if not names:
        return "it holds no messages"
    return f"{'the candidates are' if candidates else 'it holds only'} {', '.join(names)}"


def _short(type_name: str) -> str:
    return type_name.rpartition("/")[2]
