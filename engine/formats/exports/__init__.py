"""Everything that can be written, in one table that the command line, the console and the API share."""

from engine.formats.entsoe.writing import Envelope
from engine.formats.exports.files import Export, File, safe_name
from engine.formats.exports.request import Request
from engine.formats.exports.table import FORMATS, RESULT_FORMATS, Format, export, export_all, find_format

__all__ = [
    "FORMATS",
    "RESULT_FORMATS",
    "Envelope",
    "Export",
    "File",
    "Format",
    "Request",
    "export",
    "export_all",
    "find_format",
    "safe_name",
]
