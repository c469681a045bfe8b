"""The Autoferry radar and lidar recordings as ROS 2 bags, and how well two vessels with known paths are followed.

    ferry.py bags DATASET_GIT DATA SCENARIO...      writes DATA/N/{bag,radar.csv,truth.csv}
    ferry.py score DATA TRACKS                      reads TRACKS/N.csv for each scenario in DATA

DATASET_GIT is the git directory of Autoferry/sensor_fusion_dataset. A bag holds /radar and /lidar (PoseArray, frame
`ferry`, x east, y north) and /tf (`map` to `ferry`), in the order recorded. radar.csv has the radar alone, in `map`.
Other boats and the shore have no truth, so only tracks near the two vessels are judged, at each on-time scan:
`followed` is the share of sightings with a track within 20 m, `extra` the further tracks within 40 m per sighting.
"""

import json
import sys
from pathlib import Path

import numpy as np
from common import by_stamp, git_text, new_bag
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

TOPICS = {1: "/lidar", 2: "/radar"}
MATCH, NEAR = 20.0, 40.0


def bags(git, data, scenarios):
    for scenario in scenarios:
        scans, truths = (
            json.loads(git_text(git, f"scenario{scenario}/scenario{scenario}_{part}.json"))
            for part in ("detections", "groundTruth")
        )
        folder = Path(data) / scenario
        folder.mkdir(parents=True)
        radar, truth, received, newest = ["t,x,y"], ["t,id,x,y"], 0.0, 0.0
        with new_bag(folder / "bag") as bag:
            for scan, vessels in zip(scans, truths, strict=False):
                t, ferry = round(scan["time"], 4), scan["ownshipPosition"][::-1]
                received = max(received + 1e-5, t)
                bag.write_transform(received, t, "map", "ferry", (*ferry, 0))
                if scan["sensorID"] in TOPICS:
                    points = np.reshape(scan["measurement"], (2, -1)).T[:, ::-1]
                    bag.write_points(TOPICS[scan["sensorID"]], received + 5e-6, t, "ferry", points)
                    if t > newest:
                        newest = t
                        truth += [
                            f"{t:.4f},{v['targetID']},{v['position'][1]:.2f},{v['position'][0]:.2f}" for v in vessels
                        ]
                    if scan["sensorID"] == 2:
                        radar += [f"{t:.4f},{x:.2f},{y:.2f}" for x, y in points + ferry]
        for name, lines in (("radar.csv", radar), ("truth.csv", truth)):
            (folder / name).write_text("\n".join(lines) + "\n")


def score(data, tracks):
    sightings, extra, switches, everywhere, errors = 0, 0, 0, 0, []
    for folder in sorted(p for p in Path(data).iterdir() if p.is_dir()):
        estimates, last = by_stamp(Path(tracks) / f"{folder.name}.csv"), {}
        everywhere += len({i for ids, _ in estimates.values() for i in ids})
        for t, (vessels, truth) in sorted(by_stamp(folder / "truth.csv").items()):
            sightings += len(vessels)
            if t not in estimates:
                continue
            ids, points = estimates[t]
            distance = cdist(truth, points)
            held = np.array([[last.get(v) == i for i in ids] for v in vessels])
            cost = np.where(distance < MATCH, distance - 1e3 * held, 1e6)
            pairs = [(i, j) for i, j in zip(*linear_sum_assignment(cost), strict=True) if distance[i, j] < MATCH]
            extra += int((distance.min(0) < NEAR).sum()) - len(pairs)
            for i, j in pairs:
                errors.append(distance[i, j])
                switches += last.get(vessels[i], ids[j]) != ids[j]
                last[vessels[i]] = ids[j]
    return {
        "followed": round(len(errors) / sightings, 3),
        "extra": round(extra / sightings, 3),
        "id_switches": switches,
        "ids": everywhere,
        "rms_error_m": round(float(np.sqrt(np.mean(np.square(errors)))), 2) if errors else None,
    }


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["bags", git, data, *scenarios]:
            bags(git, data, scenarios)
        case ["score", data, tracks]:
            print(json.dumps(score(data, tracks)))
        case _:
            sys.exit(__doc__)
