"""A study's folder. Each run is a file of its own, named by its key, which is all that resuming needs."""

import json
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from engine.formats.saving import write_file
from engine.model.problems import CaseError, Problem
from engine.study.figures import Figures
from engine.study.npz import read_npz
from engine.study.plan import Run

FORMAT = 1
KIND = "meritdesk study"
MARKER = "study.json"
DATASET = "study.nc"
REPORT = "report.html"


@dataclass(frozen=True)
class StudyFolder:
    path: Path

    @classmethod
    def open(cls, path: Path) -> Self:
        """Make the folder, or take up one that an earlier study left. Any other that holds files is refused."""
        marker = path / MARKER
        if not path.exists() or not any(path.iterdir()):
            path.mkdir(parents=True, exist_ok=True)
            write_file(marker, json.dumps({"kind": KIND, "format": FORMAT}).encode())
        try:
            found = json.loads(marker.read_bytes())
        except (FileNotFoundError, ValueError):
            found = None
        if not isinstance(found, dict) or found.get("kind") != KIND:
            raise CaseError(Problem("this folder holds other files than a study's; name a new one", str(path)))
        if found.get("format") != FORMAT:
            text = f"this study has format {found.get('format')}, and this version reads {FORMAT}; name a new folder"
            raise CaseError(Problem(text, str(path)))
        (path / "runs").mkdir(exist_ok=True)
        return cls(path)

    def _file(self, run: Run, suffix: str) -> Path:
        return self.path / "runs" / f"{run.key}{suffix}"

    def save(self, run: Run, result: bytes | str) -> None:
        """The result is the run's `.npz` file, or why it failed."""
        if isinstance(result, str):
            write_file(self._file(run, ".failed"), result.encode(errors="replace"))
            return
        write_file(self._file(run, ".npz"), result)
        self._file(run, ".failed").unlink(missing_ok=True)

    def is_done(self, run: Run) -> bool:
        """A failed run is not, and neither is one whose file is damaged."""
        try:
            with zipfile.ZipFile(self._file(run, ".npz")) as archive:
                return archive.testzip() is None
        except (OSError, EOFError, zipfile.BadZipFile, zlib.error):
            return False

    def failure(self, run: Run) -> str | None:
        file = self._file(run, ".failed")
        return file.read_text(encoding="utf-8", errors="replace") if file.exists() else None

    def figures(self, run: Run, names: tuple[str, ...] | None = None) -> Figures | None:
        """None for a run that failed."""
        if self._file(run, ".failed").exists():
            return None
        return read_npz(self._file(run, ".npz"), names)
