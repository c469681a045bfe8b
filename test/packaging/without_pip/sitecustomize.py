"""With this folder on PYTHONPATH, each Python lacks the libraries that rosdep does not install for package.xml."""

import sys

PIP_ONLY = (
    "apsw",
    "backports.zstd",
    "dask",
    "defusedxml",
    "distributed",
    "lz4",
    "mcap",
    "plotly",
    "pyarrow",
    "pycocotools",
    "rosbags",
    "ruamel",
    "tabulate",
    "trackeval",
    "zstandard",
)

if __name__ == "sitecustomize":
    sys.modules.update(dict.fromkeys(PIP_ONLY))  # An entry of None makes Python take a package as absent.
