"""Frames into a GIF or an MP4 file."""

import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path

from PIL import Image

from glmb_ros.tools.errors import FileError
from glmb_ros.tools.output import whole_or_nothing

MAX_FRAMES = {".gif": 1000, ".mp4": 100_000}  # Pillow holds all of a GIF's frames, at 0.6 MB each.


def check_encoder(path: Path) -> None:
    """Refuse an MP4 that cannot be written, before any work is done."""
    if path.suffix.lower() == ".mp4" and not shutil.which("ffmpeg"):
        raise FileError(f"{path} needs the program ffmpeg, which is not on the PATH; install it, or write a .gif")


def save_film(frames: Iterator[Image.Image], fps: int, path: Path) -> None:
    """Write the frames in the format that the name ends in. Raises FileError."""
    with whole_or_nothing(path) as scratch:
        (_save_gif if path.suffix.lower() == ".gif" else _save_mp4)(frames, fps, scratch)


def _save_gif(frames: Iterator[Image.Image], fps: int, path: Path) -> None:
    reduced = (frame.quantize(method=2) for frame in frames)  # 2 is the fast octree, whose name varies with Pillow.
    next(reduced).save(path, save_all=True, append_images=reduced, duration=10 * round(100 / fps), loop=0)


def _save_mp4(frames: Iterator[Image.Image], fps: int, path: Path) -> None:
    first = next(frames)
    source = f"-f rawvideo -pix_fmt rgb24 -s {first.width}x{first.height} -r {fps} -i -"
    command = ["ffmpeg", "-loglevel", "error", *source.split(), "-pix_fmt", "yuv420p", f"file:{path}"]
    with tempfile.TemporaryFile() as log:
        with suppress(BrokenPipeError), subprocess.Popen(command, stdin=subprocess.PIPE, stderr=log) as encoder:
            assert encoder.stdin
            for frame in chain([first], frames):
                encoder.stdin.write(frame.tobytes())
        if encoder.wait():
            log.seek(0)
            cause = log.readline().decode(errors="replace").strip()
            raise FileError(f"ffmpeg failed with status {encoder.returncode}: {cause or 'it gave no reason'}")
