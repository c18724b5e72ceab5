"""Reading and writing files: one module for each format, told apart by content."""

from engine.formats.loading import load
from engine.formats.options import Options
from engine.formats.source import Upload

__all__ = ["Options", "Upload", "load"]
