"""Boxes in images, of pedestrians, dancers and cars, as bags like those of mot.py, and their HOTA."""

import kitti
import mot
from common import numbers_in
from lidar_boxes import LABELS, POSES

PEOPLE_LABELS = "GerardMaggiolino/Deep-OC-SORT"
MOT17 = ["02", "05", "10", "13"]
DANCES = ["04", "05", "07", "10", "18", "25", "26", "30", "43", "65"]
KITTI_RATE = 10


def build_mot17(clones, data):
    detections_git, truth_git = clones.git_dir("corfyi/UCMCTrack"), clones.git_dir(PEOPLE_LABELS)
    for s in MOT17:
        mot.write_mot17(detections_git, truth_git, s, data / "truth" / s, data / "in" / s)


def build_dance(clones, data, **options):
    truth_git = clones.git_dir(PEOPLE_LABELS)
    for s in DANCES:
        detections = clones.text("Paulkie99/imm-jhse", f"det_results/dance/val/dancetrack00{s}.txt")
        folders = data / "truth" / s, data / "in" / s
        mot.write_people(detections, truth_git, f"DANCE-val/dancetrack00{s}", *folders, **options)


def rrc(clones, sequence, name):
    """The RRC detector's boxes of one class in a KITTI sequence."""
    path = f"data/detections/2D/rrc/training/{name.title()}/{sequence}.txt"
    rows = numbers_in(clones.text("wangxiyang2022/DeepFusionMOT", path), 6)
    rows[:, 3:5] -= rows[:, 1:3]  # from the far corner to the size
    return rows


def build_dashcam(clones, data):
    """The cars that the RRC detector finds in KITTI `train`."""
    for s in kitti.SPLITS["train"]:
        folder, length = data / "truth" / s, len(kitti.poses_text(clones.git_dir(POSES), s).splitlines())
        folder.mkdir(parents=True)
        (folder / "gt.txt").write_text(kitti.labels_text(clones.git_dir(LABELS), s))
        (folder / "seqinfo.ini").write_text(f"[Sequence]\nframeRate={KITTI_RATE}\nseqLength={length}\n")
        mot.write_bag(data / "in" / s, rrc(clones, s, "car"), KITTI_RATE, length, "car")


def score_people(data, tracks, without=""):
    return mot.score(data / "truth", tracks, without)


def score_dashcam(data, tracks, without=""):
    sequences = {}
    for folder in sorted(set((data / "truth").iterdir()) - {data / "truth" / without}):
        rate, length = mot.rate_and_length(folder)
        lines = [
            kitti.result_line(frame, number, "car", left, top, left + width, top + height)
            for frame, number, left, top, width, height in mot.tracked_boxes(tracks / f"{folder.name}.csv", rate)
        ]
        sequences[folder.name] = folder / "gt.txt", length, lines
    return kitti.score_lines(sequences, "car")
