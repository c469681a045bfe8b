"""Builds stand-ins for message packages that the ROS 2 in use lacks: python interfaces/build.py SITE_PACKAGES NAME...

They go in a folder that a .pth file puts at the end of Python's path, so a real package always comes first.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

SOURCE = Path(__file__).resolve().parent
FOLDER = "glmb_ros_interfaces"


def is_installed(package):
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    return any(Path(prefix, "share/ament_index/resource_index/packages", package).exists() for prefix in prefixes)


def compile_packages(packages, scratch):
    options = [f"-DPACKAGES={';'.join(packages)}", f"-DPython3_EXECUTABLE={sys.executable}", "-DBUILD_TESTING=OFF"]
    if shutil.which("ninja"):
        options.append("-GNinja")
    subprocess.run(["cmake", "-S", SOURCE, "-B", scratch, "-Wno-dev", *options], check=True)
    subprocess.run(["cmake", "--build", scratch, "--target", *(f"{name}_python" for name in packages)], check=True)


def collect(built, target):
    """Make one Python package of the generated modules and their libraries."""
    by_products = shutil.ignore_patterns("__pycache__", "*.c")
    shutil.copytree(built / "rosidl_generator_py" / built.name, target, ignore=by_products)
    for library in built.glob("lib*.so"):
        shutil.copy(library, target)


def main(site_packages, *wanted):
    target = Path(site_packages, FOLDER)
    missing = [package for package in wanted if not is_installed(package)]
    with tempfile.TemporaryDirectory() as scratch:
        if missing:
            compile_packages(missing, scratch)
        shutil.rmtree(target, ignore_errors=True)
        for package in missing:
            collect(Path(scratch, package), target / package)
    target.with_suffix(".pth").write_text(f"{FOLDER}\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
