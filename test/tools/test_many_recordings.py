import os
import signal
from pathlib import Path

import pytest
from made_up_bags import IN_MAP, drive, rows_of, run, tracked, write_bag
from running import executable

from glmb_ros.tools.commands.batch import output_names

SOURCES = ("monday/bag", "broken.mcap", "tuesday/bag")


@pytest.fixture(autouse=True)
def recordings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_bag("monday/bag", drive(10))
    write_bag("tuesday/bag", drive(15), "SQLITE3")
    Path("broken.mcap").write_text("not a bag")


def assert_only_the_bad_one_failed(status, output):
    assert status == 1
    assert "broken.mcap: Error: cannot read" in output
    assert output.endswith("Error: 1 of 3 recordings failed\n")
    assert sorted(os.listdir("out")) == ["monday_bag.csv", "tuesday_bag.csv"]
    for day in ("monday", "tuesday"):
        assert rows_of(f"out/{day}_bag.csv") == tracked(f"{day}/bag", *IN_MAP)[0]


def test_local_processes_give_the_tracks_of_single_runs(start):
    process = start(executable("glmb"), "track", *SOURCES, *IN_MAP, "--jobs", "2", "-o", "out")
    assert_only_the_bad_one_failed(process.status(), process.output)


def test_a_dask_cluster_gives_the_tracks_of_single_runs(tmp_path):
    distributed = pytest.importorskip("distributed", reason="Dask comes from pip, not from rosdep")
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path / "dask")}
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        result = run("track", *SOURCES, *IN_MAP, "--scheduler", cluster.scheduler_address, "-o", "out")
    assert_only_the_bad_one_failed(result.exit_code, result.output)


def test_a_process_that_is_killed_costs_only_its_own_recording(start):
    """Opening a pipe blocks until this test opens it too, which shows the process that is reading it."""
    os.mkfifo("slow.csv")
    process = start(executable("glmb"), "track", "slow.csv", "monday/bag", "--format", "mcap", "-o", "out")
    with open("slow.csv", "w"):
        process.wait_until(lambda: reader_of("slow.csv", process.pid))
        os.kill(reader_of("slow.csv", process.pid), signal.SIGKILL)
    assert process.status() == 1
    assert "slow.csv: Error: its process ended with status -9" in process.output
    assert os.listdir("out") == ["bag_tracks.mcap"]


def reader_of(name, pid):
    """The process that has a file open, among `pid` and its descendants."""
    try:
        if any(link.resolve() == Path(name).resolve() for link in Path(f"/proc/{pid}/fd").iterdir()):
            return pid
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    except OSError:
        return None
    return next(filter(None, (reader_of(name, int(child)) for child in children)), None)


@pytest.mark.parametrize(
    ("sources", "names"),
    [
        ("a.mcap x/b.csv", "a b"),
        ("x/1/bag x/2/bag", "1_bag 2_bag"),
        ("a.csv a.mcap", "a.csv a.mcap"),
        ("monday/bag/metadata.yaml b.db3", "bag b"),
    ],
)
def test_outputs_are_named_after_their_inputs(sources, names):
    assert output_names(list(map(Path, sources.split()))) == names.split()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("monday/bag tuesday/bag -o out.csv", "must be a folder"),
        ("monday/bag ./monday/bag -o out", "given twice"),
        ("monday/bag in.csv -o .", "is also an input"),
    ],
)
def test_a_clash_is_refused_before_any_work(line, cause):
    Path("in.csv").write_text("t,x,y\n1,2,3\n")
    before = sorted(Path().rglob("*"))
    result = run("track", *line.split())
    assert (result.exit_code, sorted(Path().rglob("*"))) == (1, before)
    assert cause in result.output
