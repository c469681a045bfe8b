"""The pip route: runs the CMake build that colcon runs, and packs the result so that a venv is an ament prefix."""

import os
import platform
import shutil
import subprocess
import sys
from importlib import metadata
from pathlib import Path
from xml.etree import ElementTree

from setuptools import Command, Extension, setup
from setuptools.command.build_ext import build_ext

ROOT = Path(__file__).resolve().parent
MANIFEST = ElementTree.parse(ROOT / "package.xml").getroot()
EXECUTABLES = {
    "glmb": "glmb_ros.tools.cli",
    "glmb_node": "glmb_ros.node.main",
    "glmb_simulator": "glmb_ros.demo.simulator",
}
# Message packages that have no wheels.
INTERFACES = ["tf2_msgs", "vision_msgs"]
# What the node, `ros2 run` and launch need from the prefix. Headers and CMake files come only from colcon.
PREFIX_FILES = [
    "lib/*.so",
    "share/ament_index/resource_index/packages/glmb_ros",
    "share/ament_index/resource_index/rosidl_interfaces/glmb_ros",
    "share/glmb_ros/package.xml",
    "share/glmb_ros/config/**/*",
    "share/glmb_ros/launch/**/*",
    "share/glmb_ros/msg/*",
]


def requirements(name):
    lines = (ROOT / "requirements" / f"{name}.txt").read_text(encoding="utf-8").splitlines()
    return [line for line in lines if line and not line.startswith("#")]


def ros_wheels_exist():
    libc, version = platform.libc_ver()
    return (
        (sys.platform, platform.machine(), sys.implementation.name, libc) == ("linux", "x86_64", "cpython", "glibc")
        and tuple(map(int, version.split(".")[:2])) >= (2, 28)
        and sys.version_info < (3, 14)
    )


# pip does not tell a build which extras were asked for, so the messages are built wherever they can be.
WITH_ROS = ros_wheels_exist() and os.environ.get("GLMB_WITH_ROS") != "0"


def build_requirements():
    needed = requirements("ros") + requirements("ros-build") if WITH_ROS else []
    if not has_cmake():
        needed.append("cmake>=3.20")
    if not shutil.which("make"):
        needed.append("ninja")
    return needed


def has_cmake():
    """Whether a recent CMake runs here. One from pip is on the PATH, but may not work inside pip's isolation."""
    try:
        version = subprocess.check_output(["cmake", "--version"], text=True, stderr=subprocess.DEVNULL).split()[2]
    except (OSError, subprocess.CalledProcessError):
        return False
    return tuple(map(int, version.split(".")[:2])) >= (3, 20)


class CMakeBuild(build_ext):
    """Installs with CMake into a scratch prefix, and takes the whole Python package from there."""

    @property
    def prefix(self):
        return Path(self.build_temp).resolve() / "prefix"

    def run(self):
        if self.inplace or getattr(self, "editable_mode", False):
            sys.exit("glmb-ros has no editable install. `make build` links the sources instead: see docs/install.md.")

        # pip's build tools are in a new place each time, so an earlier CMake cache is of no use.
        shutil.rmtree(self.build_temp, ignore_errors=True)
        folder = self.prefix.parent / "cmake"
        options = {
            "BUILD_TESTING": "OFF",
            "CMAKE_INSTALL_PREFIX": self.prefix,
            "GLMB_WITH_ROS": "ON" if WITH_ROS else "OFF",
            "PYTHON_INSTALL_DIR": "python",
            "Python3_EXECUTABLE": sys.executable,
        }
        env = {"CMAKE_BUILD_PARALLEL_LEVEL": str(os.cpu_count() or 1), **os.environ}
        if not shutil.which("make"):
            env["CMAKE_GENERATOR"] = "Ninja"
        if WITH_ROS:
            # Replaces any sourced ROS 2: the messages must match the wheels that the `ros` extra installs.
            site_packages = Path(metadata.distribution("ros-jazzy-rclpy").locate_file(""))
            env["AMENT_PREFIX_PATH"] = env["CMAKE_PREFIX_PATH"] = str(site_packages.parents[2])

        definitions = [f"-D{name}={value}" for name, value in options.items()]
        subprocess.run(["cmake", "-S", ROOT, "-B", folder, "--no-warn-unused-cli", *definitions], env=env, check=True)
        subprocess.run(["cmake", "--build", folder, "--target", "install"], env=env, check=True)

        package = Path(self.build_lib) / "glmb_ros"
        shutil.rmtree(package, ignore_errors=True)
        by_products = shutil.ignore_patterns("__pycache__", "*.c")
        shutil.copytree(self.prefix / "python" / "glmb_ros", package, ignore=by_products)
        if WITH_ROS:
            builder = [sys.executable, ROOT / "interfaces" / "build.py"]
            subprocess.run([*builder, Path(self.build_lib).resolve(), *INTERFACES], env=env, check=True)


class InstallPrefix(Command):
    """Stands in for install_data, since the files outside the Python package are known only after the build."""

    def initialize_options(self):
        self.install_dir = None

    def finalize_options(self):
        self.set_undefined_options("install", ("install_data", "install_dir"))

    def run(self):
        source, target = self.get_finalized_command("build_ext").prefix, Path(self.install_dir)
        for pattern in PREFIX_FILES:
            for file in filter(Path.is_file, source.glob(pattern)):
                copy = target / file.relative_to(source)
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(file, copy)

        # Only the scripts in bin/ learn from pip which Python to run, so these hand over to them.
        (target / "lib" / "glmb_ros").mkdir(exist_ok=True)
        for name in EXECUTABLES:
            script = target / "lib" / "glmb_ros" / name
            script.write_text(f'#!/bin/sh\nexec "$(dirname "$0")/../../bin/{name}" "$@"\n')
            script.chmod(0o755)


setup(
    name="glmb-ros",
    version=MANIFEST.findtext("version"),
    description=MANIFEST.findtext("description"),
    long_description=(ROOT / "README.md").read_text(encoding="utf-8"),
    long_description_content_type="text/markdown",
    maintainer=MANIFEST.findtext("maintainer"),
    license=MANIFEST.findtext("license"),
    python_requires=">=3.10",
    setup_requires=build_requirements(),
    install_requires=requirements("core"),
    extras_require={
        "ros": requirements("ros"),
        "tools": requirements("tools"),
        "html": requirements("tools") + requirements("html"),
        "tables": requirements("tables"),
        "cluster": requirements("cluster"),
        "all": requirements("tools")
        + requirements("tables")
        + requirements("html")
        + requirements("cluster")
        + (requirements("ros") if WITH_ROS else []),
    },
    entry_points={"console_scripts": [f"{name} = {module}:main" for name, module in EXECUTABLES.items()]},
    packages=[],
    ext_modules=[Extension("glmb_ros.kernels._kernels", sources=[])],
    # setuptools runs install_data only when some data file is declared.
    data_files=[("share/glmb_ros", ["package.xml"])] if WITH_ROS else [],
    cmdclass={"build_ext": CMakeBuild, "install_data": InstallPrefix},
)
