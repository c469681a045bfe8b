"""Reading a folder of cloned repositories. Files come from each one's HEAD, so none needs a work tree."""

import io
import pickle
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from common import git_text


@dataclass(frozen=True)
class Clones:
    """A folder in which the repository OWNER/NAME is OWNER+NAME or NAME, as an ordinary clone or a bare one."""

    root: Path

    def git_dir(self, repository):
        for name in (repository.replace("/", "+"), repository.partition("/")[2]):
            for path in (f"{name}/.git", name, f"{name}.git", f"{name}/repo"):
                if (self.root / path / "HEAD").is_file():
                    return self.root / path
        raise SystemExit(f"{repository} is missing: in {self.root}, run git clone https://github.com/{repository}")

    def text(self, repository, path):
        return git_text(self.git_dir(repository), path)

    def folder(self, repository, path):
        """{file name: text} for a folder of files, with two calls of git however many they are."""
        entries = [line.split(None, 3) for line in self._git(repository, "ls-tree", f"HEAD:{path}").splitlines()]
        hashes = b"\n".join(entry[2] for entry in entries)
        stream, texts = io.BytesIO(self._git(repository, "cat-file", "--batch", given=hashes)), {}
        for *_, name in entries:
            size = int(stream.readline().split()[2])
            texts[name.decode()] = stream.read(size + 1).decode().strip()
        return texts

    def plain_pickle(self, repository, path):
        return _PlainData(io.BytesIO(self._git(repository, "show", f"HEAD:{path}"))).load()

    def _git(self, repository, *words, given=None):
        return subprocess.check_output(["git", f"--git-dir={self.git_dir(repository)}", *words], input=given)


class _PlainData(pickle.Unpickler):
    """Loads containers and NumPy arrays and nothing else, since the pickle is a stranger's."""

    def find_class(self, module, name):
        if module in ("numpy", "numpy.core.multiarray") and name in ("_reconstruct", "ndarray", "dtype", "scalar"):
            renamed = not np.__version__.startswith("1.")
            return super().find_class(module.replace(".core", "._core") if renamed else module, name)
        if (module, name) == ("_codecs", "encode"):
            return super().find_class(module, name)
        raise pickle.UnpicklingError(f"the pickle asks for {module}.{name}, which is not plain data")
