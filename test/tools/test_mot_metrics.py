"""HOTA, IDF1 and MOTA against TrackEval, which is given its own similarities where it has them."""

import json
from functools import partial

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
