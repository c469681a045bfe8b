"""A folder imports only from those before it, no modules import each other in a circle, and few import rclpy."""

import ast
import graphlib
from pathlib import Path

import pytest

PACKAGE = Path(__file__).resolve().parents[1] / "glmb_ros"
LAYERS = [
    *["arrays", "records", "decoding", "printing", "kernels", "search", "models", "densities", "filters", "settings"],
    *["scans", "geometry", "features", "sensors", "learning", "tracker", "msg", "messages", "tools", "node", "demo"],
]
MODULES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in [*PACKAGE.rglob("*.py"), *PACKAGE.rglob("*.pyi")]
}


def imported_by(path):
    """All that a file imports, in functions and for type checking too."""
    for statement in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(statement, ast.Import):
            yield from (alias.name for alias in statement.names)
        elif isinstance(statement, ast.ImportFrom):
            assert not statement.level, f"{path} has a relative import, which these checks would not follow"
            names = (f"{statement.module}.{alias.name}" for alias in statement.names)
            yield from (name if name in MODULES else statement.module for name in names)


@pytest.mark.parametrize("layer", [name for name in LAYERS if name != "msg"])
def test_a_layer_imports_only_from_those_before_it(layer):
    allowed = set(LAYERS[: LAYERS.index(layer) + 1]) - ({"tools"} if layer == "node" else set())
    own = {name: path for name, path in MODULES.items() if name.split(".")[1:2] == [layer]}
    assert own
    for name, path in own.items():
        for first, *rest in (imported.split(".") for imported in imported_by(path)):
            assert first != "rclpy" or layer in ("node", "demo"), f"{name} imports rclpy"
            assert first != "glmb_ros" or rest[0] in allowed, f"{name} imports {rest[0]}"


def test_every_folder_is_a_layer():
    assert {name.split(".")[1] for name in MODULES if "." in name} <= set(LAYERS)


def test_no_modules_import_each_other_in_a_circle():
    graph = {name: {other for other in imported_by(path) if other in MODULES} for name, path in MODULES.items()}
    assert sum(map(len, graph.values())) > len(MODULES)
    graphlib.TopologicalSorter(graph).prepare()  # its CycleError names the circle
