"""Write constraints.txt from the running environment: every package that the project, its extras and its build need."""

import tomllib
from importlib.metadata import distribution
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).resolve().parents[1]
HEADER = """\
# The versions that launch.py installs. To renew them, install or upgrade what pyproject.toml asks for in .venv,
# then run .ci/pin.py with its Python. Lines with a marker are for other systems, and are kept as they are.
"""


def declared() -> list[str]:
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    extras = [line for extra in settings["project"]["optional-dependencies"].values() for line in extra]
    return [*settings["project"]["dependencies"], *extras, *settings["build-system"]["requires"], "editables"]


def installed_versions(lines: list[str]) -> dict[str, str]:
    """These requirements and all that they need in turn."""
    versions: dict[str, str] = {}
    seen: set[tuple[str, str]] = set()
    waiting = [Requirement(line) for line in lines]
    while waiting:
        requirement = waiting.pop()
        name, package = canonicalize_name(requirement.name), distribution(requirement.name)
        versions[name] = package.version
        for extra in ("", *requirement.extras):
            if (name, extra) not in seen:
                seen.add((name, extra))
                needs = map(Requirement, package.requires or ())
                waiting += [need for need in needs if not need.marker or need.marker.evaluate({"extra": extra})]
    return versions


if __name__ == "__main__":
    file = ROOT / "constraints.txt"
    foreign = [line for line in file.read_text(encoding="utf-8").splitlines() if ";" in line and line[0] != "#"]
    pins = [f"{name}=={version}" for name, version in installed_versions(declared()).items()]
    file.write_text(HEADER + "".join(f"{line}\n" for line in sorted(pins + foreign)), encoding="utf-8", newline="\n")
