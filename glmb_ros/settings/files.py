"""Presets and ROS 2 parameter files, read without ROS."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator, Mapping
from importlib import resources
from pathlib import Path
from typing import Any
from unicodedata import normalize

import yaml

from glmb_ros.decoding import NUL_BYTE, decode
from glmb_ros.settings.declaration import SettingsError, quoted
from glmb_ros.settings.migration import migrated_file

NODE_NAME = "glmb_tracker"
MAX_FILE_BYTES = 1 << 20
MAX_VALUES = 10_000
QOS_OVERRIDES = "qos_overrides"
_BLOCK = "ros__parameters"
_OWNED_BY_ROS = ("use_sim_time", "start_type_description_service", QOS_OVERRIDES)


def presets() -> dict[str, Path]:
    """The parameter files that come with the package, by name."""
    package = Path(str(resources.files("glmb_ros")))
    folder = package / "config" if (package / "config").is_dir() else package.parent / "config"
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def config_path(config: str | os.PathLike[str]) -> Path:
    """The file behind a preset's name or a path. No name at all is `default`."""
    known = presets()
    path = known.get(config or "default") if isinstance(config, str) else None
    path = path or Path(config).expanduser()
    if not path.is_file():
        raise SettingsError(f"{str(config)!r} is neither a file nor a preset; the presets are {', '.join(known)}")
    return path


def read_config(config: str | os.PathLike[str]) -> dict[str, Any]:
    """The values in a preset or a parameter file, by dotted name.

    A file for several nodes gives its `/**` and `glmb_tracker` blocks; a file with one block gives that one, whatever
    the node is called; and a file with no `ros__parameters` line is taken as the parameters themselves.
    """
    return {name: value for name, value in read_with_ros_parameters(config).items() if not owned_by_ros(name)}


def read_with_ros_parameters(config: str | os.PathLike[str]) -> dict[str, Any]:
    """`read_config`, and also the values of the parameters that every ROS node has."""
    path = config_path(config)
    try:
        values = flattened(_document(path))
        if any(_BLOCK in name.split(".") for name in values):
            values = _our_blocks(values)
    except SettingsError as error:
        raise SettingsError(f"{path}: {error}") from None
    return migrated_file(values)


def owned_by_ros(name: str) -> bool:
    """Whether every ROS node has this parameter, so that it is none of the tracker's."""
    return name.split(".", 1)[0] in _OWNED_BY_ROS


def parse_override(text: str) -> tuple[str, Any]:
    """Split NAME=VALUE, where VALUE is YAML. ROS's NAME:=VALUE is taken too."""
    name, equals, value = text.partition("=")
    name = name.strip().rstrip(":")
    if not equals or not name:
        raise SettingsError(f"{text!r} is not of the form NAME=VALUE, such as p_d=0.8")
    try:
        return name, yaml.load(value, _StrictLoader)
    except (yaml.YAMLError, ValueError, RecursionError):
        raise SettingsError(
            f"the value of {name}, {quoted(value)}, is not YAML such as 0.8, fixed or [0, 100]"
        ) from None


def as_yaml(value: Any) -> str:
    """A value on one line, as a parameter file and `parse_override` take it."""
    listed = [list(value) if isinstance(value, tuple) else value]
    return yaml.safe_dump(listed, default_flow_style=True, width=math.inf).strip()[1:-1]


def flattened(tree: Mapping[Any, Any]) -> dict[str, Any]:
    """Nested mappings as one, with dotted names."""
    values: dict[str, Any] = {}
    for name, value in _leaves(tree, ""):
        if name in values:
            raise SettingsError(f"{name} is set twice, to {quoted(values[name])} and {quoted(value)}")
        if len(values) == MAX_VALUES:
            raise SettingsError(f"it holds more than {MAX_VALUES} values")
        values[name] = value
    return values


def _leaves(tree: Mapping[Any, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    if prefix.count(".") > 32:
        raise SettingsError("its mappings are nested more than 32 deep")
    for key, value in tree.items():
        if isinstance(value, Mapping):
            yield from _leaves(value, f"{prefix}{key}.")
        elif not (key == _BLOCK and value is None):
            yield f"{prefix}{key}", value


def _our_blocks(values: dict[str, Any]) -> dict[str, Any]:
    blocks: dict[str, dict[str, Any]] = {}
    for path, value in values.items():
        node, found, name = f".{path}".partition(f".{_BLOCK}.")
        if not found:
            raise SettingsError(f"{path} stands outside {_BLOCK}; check its indentation")
        blocks.setdefault(node[1:].replace(".", "/"), {})[name] = value
    everyone = [node for node in blocks if node.endswith("*")]
    named = [node for node in blocks if node not in everyone]
    ours = [node for node in named if node.rsplit("/", 1)[-1] == NODE_NAME] or named
    if len(ours) > 1:
        raise SettingsError(f"it has blocks for {' and '.join(ours)}; exactly one must be called {NODE_NAME}")
    return {name: value for node in everyone + ours for name, value in blocks[node].items()}


class _StrictLoader(yaml.SafeLoader):
    """Refuses what PyYAML would misread in silence (a repeated key) and what ROS refuses (aliases)."""

    def compose_node(self, parent: Any, index: Any) -> Any:
        if self.check_event(yaml.AliasEvent):
            raise yaml.MarkedYAMLError(None, None, "ROS parameter files take no aliases", self.get_mark())
        return super().compose_node(parent, index)

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    raise yaml.MarkedYAMLError(None, None, f"{key.value} is set twice", key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


def _document(path: Path) -> Mapping[Any, Any]:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise SettingsError(f"cannot be read: {error.strerror}") from None
    if len(data) > MAX_FILE_BYTES:
        raise SettingsError(f"it is larger than {MAX_FILE_BYTES} bytes, so it is no parameter file")
    # Accents are joined to their letters, as in a table's names. Text from a web page is spaced with no-break spaces.
    text = normalize("NFC", decode(data)[0]).replace("\u00a0", " ")
    if "\0" in text:
        raise SettingsError(f"it has {NUL_BYTE}")
    try:
        document = yaml.load(text, _StrictLoader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else "?"
        cause = "YAML takes no tab here; use spaces" if r"character '\t'" in str(error.problem) else error.problem
        raise SettingsError(f"line {line}: {cause}") from None
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise SettingsError(f"it is not YAML text: {str(error).splitlines()[0]}") from None
    if not text.strip():
        raise SettingsError("it is empty; for the default values, use the preset default")
    if not isinstance(document, (dict, type(None))):
        raise SettingsError(f"it holds {quoted(document)}, but must hold lines of `name: value`")
    return document or {}
