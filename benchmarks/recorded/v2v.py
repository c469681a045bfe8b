"""V2V4Real: two cars with a lidar each, at 10 Hz, as tables, and the score of ground.py.

All is in the first car's moving frame, as there are no poses. The truth covers what either car sees.
"""

from common import numbers_in, read_rows, write_rows
from ground import distance_scores

SOURCE, SEQUENCES = "eddyhkchiu/DMSTrack", [f"{i:04d}" for i in range(9)]
DETECTIONS = "AB3DMOT/data/v2v4real/detection/multi_sensor_differentiable_kalman_filter_Car_val"
ONE_CAR, TWO_CARS = {"": "ego"}, {"first": "ego", "second": "1"}
COLUMNS = {"x": 10, "y": 12, "z": 11, "score": 6, "size_x": 9, "size_y": 8, "size_z": 7, "yaw": 13}
RATE = 10


def build(clones, data, sensors):
    """`sensors` maps each sensor's name to its folder of detections."""
    for s in SEQUENCES:
        text = clones.text(SOURCE, f"AB3DMOT/scripts/KITTI/v2v4real_val_label/{s}.txt")
        labels = [line.split() for line in text.splitlines()]
        write_rows(data / "truth" / f"{s}.csv", "t id x y", [(int(r[0]) / RATE, r[1], r[13], r[15]) for r in labels])
        found = {
            name: numbers_in(clones.text(SOURCE, f"{DETECTIONS}/{car}/{s}.txt"), 14) for name, car in sensors.items()
        }
        header = f"t {' '.join(COLUMNS)} class frame sensor"
        write_rows(data / "in" / f"{s}.csv", header, _rows(found, int(labels[-1][0]) + 1))


def _rows(found, length):
    """A scan without detections is one row with blank cells."""
    for frame in range(length):
        for sensor, table in found.items():
            boxes = [(*row[list(COLUMNS.values())], "car") for row in table[table[:, 0] == frame]]
            for box in boxes or [[""] * (len(COLUMNS) + 1)]:
                yield frame / RATE, *box, "lidar", sensor


def score(data, tracks, without=""):
    sequences = {}
    for s in sorted(set(SEQUENCES) - {without}):
        truth = read_rows(data / "truth" / f"{s}.csv")
        stamps = [frame / RATE for frame in range(round(float(truth[-1]["t"]) * RATE) + 1)]
        sequences[s] = stamps, truth, read_rows(tracks / f"{s}.csv")
    return distance_scores(sequences)
