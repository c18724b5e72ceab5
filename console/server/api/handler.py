"""Handlers that know their user by a token and whose errors are JSON."""

from collections.abc import Sequence
from typing import Any

from tornado.web import HTTPError, stream_request_body

from console.server.accounts import StoreError
from console.server.api.models import STATUS, Cause, Error, Failure, Fault
from console.server.door import Visitor
from console.server.handlers import Handler
from console.server.seat import UnknownDesk
from engine.access import Forbidden
from engine.desk.journal import JournalError
from engine.model.problems import MOST_PROBLEMS_SHOWN, CaseError, Problem, Refusal

DRAINED_BYTES = 32_000_000
"""A refused body of up to this size is read to its end, as most clients miss an answer that comes sooner."""
_CAUSES: dict[type[Refusal], Cause] = {
    Forbidden: "forbidden",
    UnknownDesk: "not-found",
    JournalError: "unavailable",
    StoreError: "unavailable",
}


class ApiError(HTTPError):
    def __init__(self, cause: Cause, message: str, problems: Sequence[Problem] = (), **headers: str) -> None:
        super().__init__(STATUS[cause])
        faults = [Fault(**vars(problem)) for problem in problems[:MOST_PROBLEMS_SHOWN]]
        self.failure = Failure(error=Error(cause=cause, message=message, problems=faults))
        self.headers = {name.replace("_", "-").title(): value for name, value in headers.items()}


def as_api_error(error: BaseException | None) -> ApiError:
    match error:
        case ApiError():
            return error
        case Refusal():
            return ApiError(
                _CAUSES.get(type(error), "refused"), error.reason, [Problem(error.reason, field=error.field)]
            )
        case CaseError():
            return ApiError("invalid", str(error), error.problems)
        case HTTPError(status_code=405):
            return ApiError("wrong-method", "This address does not take that method.", allow="GET")
        case HTTPError(status_code=400):
            return ApiError("malformed", "The address is not valid UTF-8.")
    return ApiError("internal", "Something went wrong. The server's log has the cause.")


class JsonHandler(Handler):
    def set_default_headers(self) -> None:
        self.set_header("Cache-Control", "no-store")

    def compute_etag(self) -> None:
        return None

    def authenticate(self) -> Visitor:
        self.visitor = self.door.program(self.request)
        if self.visitor is None:
            advice = "Send a valid token as `Authorization: Bearer TOKEN`. `meritdesk user token NAME` makes one."
            raise ApiError("unauthenticated", advice, www_authenticate="Bearer")
        return self.visitor

    def log_exception(self, typ: Any, value: BaseException | None, tb: Any) -> None:
        if as_api_error(value).status_code >= 500:
            super().log_exception(typ, value, tb)

    def write_error(self, status_code: int, **kwargs: Any) -> None:
        error = as_api_error(kwargs["exc_info"][1] if "exc_info" in kwargs else None)
        self.set_status(error.status_code)
        for name, value in error.headers.items():
            self.set_header(name, value)
        self.finish(error.failure.model_dump(exclude_none=True))


@stream_request_body
class Admitting(JsonHandler):
    """Decides on a request before its body is read, and keeps no more of that than it allows."""

    SUPPORTED_METHODS = (*JsonHandler.SUPPORTED_METHODS, "TRACE", "QUERY")

    def admit(self) -> int:
        """How many bytes the body may have. Raises what the request is refused with."""
        raise NotImplementedError

    async def answer(self, body: bytes) -> None:
        raise NotImplementedError

    def prepare(self) -> None:
        self._chunks: list[bytes] = []
        self._limit = self._size = 0
        self._refusal: Exception | None = None
        length = self.request.headers.get("Content-Length", "")
        announced = int(length[:18]) if length.isascii() and length.isdecimal() else 0
        try:
            self._limit = self.admit()
            self._check_size(announced)
        except (ApiError, Refusal) as refusal:
            self._refusal = refusal
        connection: Any = self.request.connection
        connection.set_max_body_size(max(announced, self._limit + DRAINED_BYTES))
        if self._refusal and (announced > DRAINED_BYTES or "Expect" in self.request.headers):
            raise self._refusal

    def data_received(self, chunk: bytes) -> None:
        self._size += len(chunk)
        if self._refusal is None and self._size <= self._limit:
            self._chunks.append(chunk)

    def _check_size(self, size: int) -> None:
        if size > self._limit:
            raise ApiError("too-large", f"The body may have at most {self._limit:,} bytes here.")

    async def _respond(self, *_: str, **__: str) -> None:
        if self._refusal:
            raise self._refusal
        self._check_size(self._size)
        body, self._chunks = b"".join(self._chunks), []
        await self.answer(body)

    get = head = post = put = patch = delete = options = trace = query = _respond


class NoSuchOperation(Admitting):
    def initialize(
        self, status: int = 404, message: str = "There is no such address. See /api/v1/openapi.json."
    ) -> None:
        self._error = ApiError("not-found" if status == 404 else "forbidden", message)

    def admit(self) -> int:
        if self._error.status_code == 404:
            self.authenticate()
        raise self._error
