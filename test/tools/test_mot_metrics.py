"""HOTA, IDF1 and MOTA against TrackEval, which is given its own similarities where it has them."""

import json
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

from glmb_ros.tools.cli import glmb
from glmb_ros.tools.evaluation.mot_metrics import hota, idf1, mota
from glmb_ros.tools.evaluation.similarity import Sequence, nearness, overlap

trackeval = pytest.importorskip("trackeval", reason="trackeval comes from pip")
DATASET = trackeval.datasets._base_dataset._BaseDataset
TIMES = 12


def scene(seed, objects=5, on_a_grid=False):
    """Truth and tracks of t, id and a box, with misses, clutter, swaps and empty scans. A grid gives ties."""
    random, truth, tracks = np.random.default_rng(seed), [], []
    boxes = np.c_[
        random.uniform(0, 5, (objects, 3)), random.uniform(2, 4, (objects, 3)), random.uniform(-3, 3, objects)
    ]
    ids = np.arange(objects)
    for t in range(TIMES):
        boxes[:, :2] += random.normal(0, 0.4, (objects, 2))
        ids = random.permutation(ids) if random.random() < 0.15 else ids + 10 * objects * (random.random(objects) < 0.1)
        for table, names, noise in ((truth, range(objects), 0), (tracks, ids, 0.35)):
            kept = random.random(objects) < 0.85 * (t == 0 or random.random() > 0.15)
            kept[0] |= t == 0
            rows = np.c_[np.full(objects, t), names, boxes + random.normal(0, noise, boxes.shape)][kept]
            table.extend(rows[rows[:, 1].argsort()])
    return [np.round(table, 0 if on_a_grid else 6) for table in (truth, tracks)]


def corners(boxes):
    return np.c_[boxes[:, :2] - boxes[:, 3:5] / 2, boxes[:, 3:5]]


def by_distance(truth, tracks, dimensions=2):
    return DATASET._calculate_euclidean_similarity(truth[:, :dimensions], tracks[:, :dimensions], zero_distance=2.0)


def by_overlap(truth, tracks):
    return DATASET._calculate_box_ious(corners(truth), corners(tracks), box_format="xywh")


def expected_of(data):
    quiet = {"PRINT_CONFIG": False}
    metrics = trackeval.metrics.HOTA(), trackeval.metrics.Identity(quiet), trackeval.metrics.CLEAR(quiet)
    found = {key: np.mean(value) for metric in metrics for key, value in metric.eval_sequence(data).items()}
    shares = [100 * found[key] for key in ("HOTA", "DetA", "AssA", "LocA", "IDF1", "IDP", "IDR", "MOTA")]
    return pytest.approx([*shares, found["CLR_FN"], found["CLR_FP"], found["IDSW"]], abs=1e-7)


def expected(truth, tracks, similarity):
    data, boxes = {"num_timesteps": TIMES}, []
    for side, table in (("gt", truth), ("tracker", tracks)):
        names, ids = np.unique(table[:, 1], return_inverse=True)
        data[f"{side}_ids"] = [ids[table[:, 0] == t] for t in range(TIMES)]
        data |= {f"num_{side}_ids": len(names), f"num_{side}_dets": len(table)}
        boxes.append([table[table[:, 0] == t, 2:] for t in range(TIMES)])
    return expected_of(data | {"similarity_scores": list(map(similarity, *boxes))})


def scored(*words):
    result = CliRunner().invoke(glmb, ["score", *map(str, words), "--json"], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    found = json.loads(result.output.splitlines()[-1])
    return [value for key in ("hota", "idf1", "mota") for value in found[key].values()]


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(0, 2**32), st.integers(1, 7), st.booleans(), st.booleans())
def test_every_score_equals_trackevals(seed, objects, on_a_grid, overlapping):
    truth, tracks = scene(seed, objects, on_a_grid)
    sequence = Sequence(truth, tracks, partial(overlap, upright=True) if overlapping else partial(nearness, cutoff=1))
    found = [value for metric in (hota, idf1, mota) for value in metric(sequence).values()]
    assert found == expected(truth, tracks, by_overlap if overlapping else by_distance)


@pytest.fixture
def tables(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(truth, tracks, columns=9):
        for name, table, width in (("truth.csv", truth, columns), ("tracks.csv", tracks, 9)):
            header = ["t", "id", "x", "y", "z", "size_x", "size_y", "size_z", "yaw"][:width]
            np.savetxt(name, table[:, :width], "%.6f", ",", header=",".join(header), comments="")
        return "tracks.csv", "--truth", "truth.csv", "--at", "both", "--cutoff", 1

    return write


@pytest.mark.parametrize(
    ("options", "columns", "similarity"),
    [
        ([], 9, by_distance),
        (["--3d"], 9, partial(by_distance, dimensions=3)),
        (["--pixels"], 9, by_overlap),
        (["--pixels"], 4, by_distance),
        (["--match", "overlap"], 8, by_overlap),
    ],
)
def test_the_command_gives_them(tables, options, columns, similarity):
    truth, tracks = scene(1)
    assert scored(*tables(truth, tracks, columns), *options) == expected(truth, tracks, similarity)


def test_no_tracks_score_nothing(tables):
    truth, tracks = scene(2)
    assert scored(*tables(truth, tracks[:0])) == expected(truth, tracks[:0], by_distance)


def test_boxes_on_the_ground_turn_with_their_yaws(tables):
    """Turning the whole scene changes no overlap."""
    truth, tracks = scene(3)
    wanted = expected(truth, tracks, by_overlap)
    for table in (truth, tracks):
        table[:, 2:4], table[:, 8] = table[:, 2:4] @ [[0.8, 0.6], [-0.6, 0.8]], np.arctan2(0.6, 0.8)
    assert scored(*tables(truth, tracks), "--match", "overlap") == pytest.approx(wanted.expected, abs=1e-3)


@pytest.mark.parametrize(("dimensions", "share"), [(2, 0.5**0.5), (3, (2**0.5 - 1) / (3 - 2**0.5))])
def test_a_cube_and_its_copy_turned_by_an_eighth_and_half_lifted_share_an_octagon(dimensions, share):
    cube, turned = np.array([[5.0, 6, 0, 2, 2, 2, 0.3]]), np.array([[5.0, 6, 1, 2, 2, 2, 0.3 + np.pi / 4]])
    assert overlap(cube, turned, False, dimensions).item() == pytest.approx(share)


def test_a_true_box_is_interpolated_the_short_way_round(tables):
    truth = np.array([[0, 1, 0, 0, 0, 4, 1, 1, 3.0], [2, 1, 2, 0, 0, 6, 1, 1, 3.4 - 3 * np.pi]])
    track = np.array([[1, 1, 1, 0, 0, 5, 1, 1, 3.2]])
    assert scored(*tables(truth, track), "--match", "overlap", "--at", "scans")[0] == pytest.approx(100)


def test_overlap_needs_boxes(tables):
    result = CliRunner().invoke(glmb, ["score", *map(str, tables(*scene(4), 4)), "--match", "overlap"])
    assert result.output.startswith("Error: truth.csv has no boxes (size_x, size_y)")


def image_scene(seed):
    """Rows of frame, id, left, top, width and height in pixels."""
    return [np.c_[table[:, :2], 10 * corners(table[:, 2:]) + [50, 50, 0, 0]] for table in scene(seed, objects=12)]


def by_the_benchmark(dataset, class_name):
    return expected_of(dataset.get_preprocessed_seq_data(dataset.get_raw_seq_data("t", "0000"), class_name))


@pytest.fixture
def mot_sequence(tmp_path, monkeypatch):
    """Ground truth with every kind of row that does not count, and what scores the results in t/data/0000.txt."""
    monkeypatch.chdir(tmp_path)
    truth, tracks = image_scene(5)
    kinds = np.array([(1, 1)] * 6 + [(0, 1), (0, 2), (0, 7), (0, 8), (0, 12), (0, 3)])[truth[:, 1].astype(int)]
    for folder in ("0000/gt", "t/data"):
        Path(folder).mkdir(parents=True)
    Path("0000/seqinfo.ini").write_text(f"[Sequence]\nframeRate=30\nseqLength={TIMES}\n")
    counted_from_1 = [1, 1, 0, 0, 0, 0]
    np.savetxt("0000/gt/gt.txt", np.c_[truth + counted_from_1, kinds, np.ones(len(truth))], "%g", ",")
    np.savetxt("t/data/0000.txt", np.c_[tracks + counted_from_1, np.tile([1, -1, -1, -1], (len(tracks), 1))], "%g", ",")
    config = {"GT_FOLDER": ".", "TRACKERS_FOLDER": ".", "TRACKERS_TO_EVAL": ["t"], "SKIP_SPLIT_FOL": True}
    return trackeval.datasets.MotChallenge2DBox(config | {"SEQ_INFO": {"0000": TIMES}, "PRINT_CONFIG": False})


def test_motchallenges_files_are_scored_by_its_rules(mot_sequence):
    assert scored("t/data/0000.txt", "--truth", "0000/gt/gt.txt") == by_the_benchmark(mot_sequence, "pedestrian")


def test_the_first_frame_of_the_truth_is_the_first_scan_of_another_clock(mot_sequence):
    frames, ids, left, top, width, height = np.loadtxt("t/data/0000.txt", delimiter=",").T[:6]
    stamps = 1_700_000_000 + np.arange(TIMES + 1) / 30 + 0.004 * np.cos(np.arange(TIMES + 1))
    rows = np.c_[stamps[frames.astype(int)], ids, left + width / 2, top + height / 2, width, height]
    np.savetxt("tracks.csv", rows, "%.6f", ",", header="t,id,x,y,size_x,size_y")
    Path("scans.csv").write_text("t,x,y\n" + "".join(f"{stamp:.6f},1,1\n" for stamp in stamps[1:]))
    words = "tracks.csv", "--truth", "0000/gt/gt.txt"
    assert "give the scans with --detections" in CliRunner().invoke(glmb, ["score", *words]).output
    assert scored(*words, "--detections", "scans.csv") == by_the_benchmark(mot_sequence, "pedestrian")


@pytest.mark.parametrize("class_name", ["car", "pedestrian"])
def test_kittis_files_are_scored_by_its_rules(tmp_path, monkeypatch, class_name):
    def lines(rows, kinds, end):
        for frame, number, left, top, width, height in rows:
            kind = kinds[int(number) % len(kinds)]
            box = f"{left:.3f} {top:.3f} {left + width:.3f} {top + height:.3f}"
            yield f"{frame:.0f} {-1 if 'Dont' in kind else int(number)} {kind} 0 {box} 1.5 1.6 4 2 1.7 20 0{end}\n"

    monkeypatch.chdir(tmp_path)
    truth, tracks = image_scene(6)
    kinds = ["Car 0 0", "Pedestrian 0 2", "Van 0 0", "Person 0 0", "Car 1 0", "Pedestrian 0 3", *["DontCare -1 -1"] * 2]
    for folder in ("label_02", "t/data"):
        Path(folder).mkdir(parents=True)
    Path("label_02/0000.txt").write_text("".join(lines(truth, kinds, "")))
    Path("t/data/0000.txt").write_text("".join(lines(tracks, ["Car -1 -1", "Pedestrian -1 -1"], " 1")))
    Path("evaluate_tracking.seqmap.training").write_text(f"0000 empty 000000 {TIMES:06}\n")
    config = {"GT_FOLDER": ".", "TRACKERS_FOLDER": ".", "TRACKERS_TO_EVAL": ["t"], "PRINT_CONFIG": False}
    found = scored("t/data/0000.txt", "--truth", "label_02/0000.txt", "--pixels", "--class", class_name)
    assert found == by_the_benchmark(trackeval.datasets.Kitti2DBox(config), class_name)
