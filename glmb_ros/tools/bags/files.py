"""Finding the storage files of a bag, and making them readable."""

import re
import shutil
import sqlite3
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

import yaml

from glmb_ros.tools.bags.unindexed import zstd
from glmb_ros.tools.errors import FileError, Warn

METADATA = "metadata.yaml"
ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_STORAGE_NAME = re.compile(r"[^.].*\.(mcap|db3|bag|bag\.active)(\.zstd)?", re.IGNORECASE)


def storage_files(path: Path, warn: Warn) -> list[Path]:
    """The files of a bag in order. Only their names are taken from metadata.yaml, which may be wrong about the rest."""
    folder = path.parent if path.name == METADATA and path.is_file() else path
    if not folder.is_dir():
        return [path]
    names = {file.name for file in folder.iterdir() if _STORAGE_NAME.fullmatch(file.name) and file.is_file()}
    # A crash during compression leaves both, and the compressed one unfinished.
    found = sorted(names - {f"{name}.zstd" for name in names}, key=_in_counting_order)
    if not found:
        inner = sorted(file.parent for file in folder.glob(f"*/{METADATA}"))
        hint = f"; name the bags in it, such as {inner[0]}" if inner else ""
        raise FileError(f"cannot read {folder}: the folder has no .mcap, .db3 or .bag file{hint}")
    listed = _listed(folder / METADATA)
    by_stem = {name.removesuffix(".zstd"): name for name in found}
    kept = [by_stem[stem] for stem in listed if stem in by_stem]
    if not kept:
        warn("metadata", f"{folder} has no usable {METADATA}: reading {_some(found)}")
    elif missing := [stem for stem in listed if stem not in by_stem]:
        warn("missing_files", f"{folder} lacks {_some(missing)}, which {METADATA} lists: reading the rest")
    if kept and (others := [name for name in found if name not in kept]):
        warn("unlisted_files", f"{folder}: left out {_some(others)}, which {METADATA} does not list")
    return [folder / name for name in kept or found]


def _listed(metadata: Path) -> list[str]:
    try:
        paths = yaml.safe_load(metadata.read_bytes())["rosbag2_bagfile_information"]["relative_file_paths"]
        # Old versions put the name that the folder had then in front.
        return list(dict.fromkeys(re.split(r"[/\\]", path)[-1].removesuffix(".zstd") for path in paths))
    except (OSError, yaml.YAMLError, LookupError, TypeError, ValueError):
        return []


def _in_counting_order(name: str) -> list[str | int]:
    return [int(part) if i % 2 else part for i, part in enumerate(re.split(r"(\d+)", name))]


def _some(names: list[str]) -> str:
    return ", ".join(names) if len(names) < 4 else f"{len(names)} files from {names[0]} to {names[-1]}"


def magic(path: Path) -> bytes:
    """The first bytes of a file."""
    with path.open("rb") as file:
        return file.read(16)


def plain_file(path: Path, scratch: Callable[[], Path]) -> tuple[Path, bool]:
    """The file, or a scratch copy that is decompressed or has its journal applied; and whether it is whole."""
    if magic(path).startswith(ZSTD_MAGIC):
        copy = scratch() / path.stem
        with zstd.open(path) as source, copy.open("wb") as target:
            try:
                while data := source.read1(1 << 16):
                    target.write(data)
            except (EOFError, zstd.ZstdError):
                return copy, False
        return copy, True
    # After a crash the newest rows may be in a journal, and applying it changes the file.
    journals = [Path(f"{path}-{kind}") for kind in ("wal", "journal")]
    journals = [journal for journal in journals if journal.is_file() and journal.stat().st_size]
    if not journals:
        return path, True
    folder = scratch()
    for file in (path, *journals):
        shutil.copyfile(file, folder / file.name)
    with suppress(sqlite3.DatabaseError), closing(sqlite3.connect(folder / path.name)) as database:
        database.execute("PRAGMA journal_mode = DELETE")
    return folder / path.name, False
