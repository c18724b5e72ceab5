"""Where the scenarios, styles and other shipped files are."""

from pathlib import Path

_ROOT = Path(__file__).resolve().parents[2]
_INSTALLED = _ROOT / "meritdesk_assets"

ASSETS = _INSTALLED if _INSTALLED.is_dir() else _ROOT / "assets"
