"""A folder imports only from those before it, and only node/ imports rclpy."""

import ast
from pathlib import Path

import pytest

PACKAGE = Path(__file__).resolve().parents[1] / "glmb_ros"
LAYERS = ["arrays", "search", "models", "densities", "filters", "tracker", "msg", "messages", "node", "tools"]
# These two programs put the node and the tools' simulated scenes together. The node itself never needs them.
SHOWCASES = {"node/demo.py", "node/simulator.py", "node/scene_node.py"}


def imported_by(path):
    for statement in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(statement, ast.Import):
            yield from (alias.name.split(".") for alias in statement.names)
        elif isinstance(statement, ast.ImportFrom):
            yield from ([*statement.module.split("."), alias.name] for alias in statement.names)


@pytest.mark.parametrize("layer", [name for name in LAYERS if name != "msg"])
def test_a_layer_imports_only_from_those_before_it(layer):
    allowed = set(LAYERS[: LAYERS.index(layer) + 1]) - ({"node"} if layer == "tools" else set())
    paths = [*(PACKAGE / layer).rglob("*.py"), *PACKAGE.glob(f"{layer}.py")]
    assert paths
    for path in paths:
        name = path.relative_to(PACKAGE).as_posix()
        for first, *rest in imported_by(path):
            assert first != "rclpy" or layer == "node", f"{name} imports rclpy"
            assert first != "glmb_ros" or rest[0] in allowed or name in SHOWCASES, f"{name} imports {rest[0]}"


def test_every_folder_is_a_layer():
    assert {path.relative_to(PACKAGE).parts[0].removesuffix(".py") for path in PACKAGE.rglob("*.py")} <= {
        *LAYERS,
        "__init__",
    }
