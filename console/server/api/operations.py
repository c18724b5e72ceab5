"""Everything that the API does, in one table from which both the routes and the OpenAPI document are made."""

from collections.abc import Callable
from importlib import import_module
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel

from console.server.api import models
from console.server.api.call import Call
from engine.formats.exports.result_rows import Results
from engine.model.limits import FILE_BYTES

JSON_BYTES = 10_000_000


class Operation(NamedTuple):
    method: str
    path: str
    function: str
    """Its module in this package, and its name there. It is imported at first use, as reports take long to import."""
    answer: type[BaseModel] | Literal["file"]
    query: type[models.Query] = models.Query
    body: type[BaseModel] | Literal["file"] | None = None
    status: int = 200

    @property
    def name(self) -> str:
        return self.function.partition(".")[2]

    @property
    def changes(self) -> bool:
        """Whether it takes an idempotency key."""
        return self.method != "GET" and self.name != "preview"

    @property
    def body_bytes(self) -> int:
        return FILE_BYTES if self.body == "file" else JSON_BYTES if self.body else 0

    def load(self) -> Callable[[Call], Any]:
        function: Callable[[Call], Any] = getattr(
            import_module(f"..{self.function.partition('.')[0]}", __name__), self.name
        )
        return function


OPERATIONS = (
    Operation("GET", "/user", "reading.user", models.User),
    Operation("GET", "/desks", "reading.list_desks", models.DeskList),
    Operation("POST", "/desks", "acting.create_desk", models.Receipt, models.NewDeskQuery, "file", 201),
    Operation("GET", "/desks/{desk}", "reading.show_desk", models.DeskState),
    Operation("PATCH", "/desks/{desk}", "acting.change_desk", models.DeskState, body=models.DeskChange),
    Operation("POST", "/desks/{desk}/commands", "acting.submit_commands", models.Receipt, body=models.Batch),
    Operation("POST", "/desks/{desk}/files", "acting.load_file", models.Receipt, models.FileQuery, "file"),
    Operation("POST", "/desks/{desk}/preview", "acting.preview", models.Prospect, body=models.Trial),
    Operation("POST", "/desks/{desk}/clock", "acting.change_clock", models.DeskState, body=models.ClockChange),
    Operation("GET", "/desks/{desk}/results", "reading.results", Results, models.PeriodQuery),
    Operation("GET", "/desks/{desk}/series", "reading.time_series", models.Series, models.SeriesQuery),
    Operation("GET", "/desks/{desk}/reports/{report}", "reading.report", models.Report, models.ReportQuery),
    Operation("GET", "/desks/{desk}/exports/{format}", "reading.export_file", "file", models.ExportQuery),
    Operation("GET", "/desks/{desk}/events", "following.follow_events", models.Events, models.EventsQuery),
)
