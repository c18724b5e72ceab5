"""What the source imports is declared, and what is declared is pinned."""

import ast
import runpy
import sys
from importlib.metadata import packages_distributions
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).resolve().parents[1]
PIN = runpy.run_path(str(ROOT / ".ci" / "pin.py"))


def test_every_dependency_is_pinned():
    lines = (ROOT / "constraints.txt").read_text(encoding="utf-8").splitlines()
    pinned = {line.partition("==")[0] for line in lines if "==" in line}
    assert set(PIN["installed_versions"](PIN["declared"]())) - pinned == set()


def test_every_imported_package_is_declared():
    declared = {canonicalize_name(Requirement(line).name) for line in PIN["declared"]()} | {"distributed"}
    declared.add("pydantic-core")  # pydantic pins it to one version
    imported = set()
    for file in (*ROOT.glob("engine/**/*.py"), *ROOT.glob("console/**/*.py")):
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.partition(".")[0])
    providers = packages_distributions()
    foreign = imported - sys.stdlib_module_names - {"engine", "console"}
    assert {name for name in foreign if not declared & set(map(canonicalize_name, providers.get(name, ())))} == set()
