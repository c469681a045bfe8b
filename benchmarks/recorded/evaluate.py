"""Runs the presets for real detectors through `glmb track`, and scores them. See docs/benchmarks.md for the data.

    evaluate.py DATA [ferry] [mot17] [kitti] [--smooth] [--default]       DATA/NAME is what that data set's script wrote

With --default, the default takes each preset's place, and is given only the names of its sensors.
"""

import sys
import tempfile
import time
from pathlib import Path

import ferry
import kitti
import mot

from glmb_ros.tools.commands.sources import open_recording
from glmb_ros.tools.commands.track import track
from glmb_ros.tools.recording import feed_event
from glmb_ros.tracker import Tracker

SMOOTH = ["--smooth"] * ("--smooth" in sys.argv)
DEFAULT = ["--default"] * ("--default" in sys.argv)


def tracked(bags, preset, folder):
    """Writes FOLDER/NAME.csv for each bag, and gives the CPU ms a scan of a second run, with the bag already read."""
    seconds = scans = 0
    config, given, settings = preset, {}, Tracker.from_config(preset).settings
    if DEFAULT:
        config, given = "default", {"sensors": list(settings.sensors)}
    options = ["--config", config, *(f"--set={name}={value}" for name, value in given.items() if value), *SMOOTH]
    for name, bag in bags.items():
        track.main([str(bag), *options, "--output", f"{folder}/{name}.csv"], standalone_mode=False)
        with open_recording(bag, Tracker.from_config(config, given).settings) as recording:
            feed, events = recording.feed(), list(recording.events())
        start = time.process_time()
        for event in events:
            feed_event(feed, event)
        seconds, scans = seconds + time.process_time() - start, scans + feed.used
    return 1e3 * seconds / scans


def scenes_of(data):
    return {folder.name: folder / "bag" for folder in sorted(data.iterdir()) if folder.is_dir()}


def results(data, name, folder):
    if name == "ferry":
        yield "radar_lidar", "ferry", tracked(scenes_of(data), "radar_lidar", folder), ferry.score(data, folder)
    elif name == "mot17":
        yield "camera_boxes", "MOT17", tracked(scenes_of(data), "camera_boxes", folder), mot.score(data, folder)
    else:
        for kind in ("car", "pedestrian"):
            for split, sequences in kitti.SPLITS.items():
                cost = tracked({s: data / kind / s for s in sequences}, f"lidar_{kind}s", folder)
                yield f"lidar_{kind}s", f"KITTI {split}", cost, kitti.score(data, folder, kind, split)


if __name__ == "__main__":
    sys.argv = [word for word in sys.argv if word not in SMOOTH + DEFAULT]
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= {"ferry", "mot17", "kitti"}:
        sys.exit(__doc__)
    root, lines = Path(sys.argv[1]), ["| Preset | Data | Scores | ms a scan |", "|---|---|---|---|"]
    for name in sys.argv[2:] or [name for name in ("ferry", "mot17", "kitti") if (root / name).is_dir()]:
        with tempfile.TemporaryDirectory() as folder:
            for preset, data, cost, scores in results(root / name, name, folder):
                figures = ", ".join(f"{key} {value}" for key, value in scores.items())
                lines.append(f"| `{'default' if DEFAULT else preset}` | {data} | {figures} | {cost:.1f} |")
    print("\n".join(lines))
