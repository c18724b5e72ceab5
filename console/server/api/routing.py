"""From a request to its operation and back: sign-in, limits, idempotency, and the thread that does the work."""

import asyncio
import hashlib
import json
import math
import re
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from typing import Any
from weakref import WeakValueDictionary

from pydantic import BaseModel
from tornado.web import RequestHandler

from console.server.accounts import StoreError
from console.server.api.call import Call
from console.server.api.handler import Admitting, ApiError, JsonHandler
from console.server.api.idempotency import Requests
from console.server.api.operations import OPERATIONS, Operation
from console.server.door import Door
from console.server.handlers import API_ROOT
from console.server.throttles import RateLimit
from console.server.transfers import attachment
from engine.model.problems import CaseError, Refusal
from engine.model.validation import parse_row

REQUESTS_PER_S = 50
BURST = 200
AT_ONCE = 32
KEY_PATTERN = r"^[!-~]{1,200}$"
FINISHING_S = 90
"""How long a stopping server waits for the requests under way. An auction may take 60 s."""
_JOURNALLED = ("submit_commands", "load_file")
_HEAVY = ("results", "time_series", "report", "export_file", "preview")


class Api:
    """What all requests share."""

    def __init__(self, door: Door) -> None:
        self.requests = Requests(door.accounts.path.parent)
        self.rate, self.under_way = RateLimit(REQUESTS_PER_S, BURST), Counter[str]()
        self.readers = ThreadPoolExecutor(4, "readers")
        """Long reading has threads of its own, so that commands never wait for one."""
        self._writers: WeakValueDictionary[str, ThreadPoolExecutor] = WeakValueDictionary()
        self._key_locks: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()

    def routes(self) -> Iterator[tuple[str, type[RequestHandler], dict[str, Any]]]:
        yield re.escape(f"{API_ROOT}/openapi.json"), OpenApiDocument, {}
        for path in dict.fromkeys(operation.path for operation in OPERATIONS):
            methods = {operation.method: operation for operation in OPERATIONS if operation.path == path}
            pattern = API_ROOT + re.sub(r"{(\w+)}", r"(?P<\1>[^/]+)", path)
            yield pattern, OperationHandler, {"api": self, "methods": methods}

    def writer(self, desk: str) -> ThreadPoolExecutor:
        """A desk's changes go in the order in which they came, and one that waits for an auction takes one thread."""
        return self._writers.setdefault(desk, ThreadPoolExecutor(1, "writer"))

    def key_lock(self, key: str) -> asyncio.Lock:
        return self._key_locks.setdefault(key, asyncio.Lock())

    async def finish_requests(self) -> None:
        deadline = time.monotonic() + FINISHING_S
        while self.under_way.total() and time.monotonic() < deadline:
            await asyncio.sleep(0.02)

    def close(self) -> None:
        self.readers.shutdown(wait=False, cancel_futures=True)
        self.requests.close()


def _digest(*parts: str | bytes) -> str:
    digests = (hashlib.sha256(part if isinstance(part, bytes) else part.encode()).digest() for part in parts)
    return hashlib.sha256(b"".join(digests)).hexdigest()[:32]


def _encoded(answer: BaseModel | dict[str, Any]) -> bytes:
    if isinstance(answer, BaseModel):
        return answer.model_dump_json().encode()
    return json.dumps(answer, allow_nan=False, separators=(",", ":")).encode()


class OperationHandler(Admitting):
    route = "unknown"

    def initialize(self, api: Api, methods: dict[str, Operation]) -> None:
        self._api, self._methods = api, methods
        self._counted: str | None = None
        self._working = self._gone = False

    def admit(self) -> int:
        name = self.authenticate().person.name
        if self.door.closing:
            raise ApiError("unavailable", "The server is stopping. Try again when it is back.", retry_after="5")
        if wait_s := self._api.rate.wait_s(name, time.monotonic()) or (self._api.under_way[name] >= AT_ONCE):
            limits = f"{REQUESTS_PER_S} requests a second, {BURST} in a burst and {AT_ONCE} at once"
            raise ApiError("too-many-requests", f"A user may send {limits}.", retry_after=str(math.ceil(wait_s)))
        if (operation := self._methods.get(self.request.method or "")) is None:
            allowed = ", ".join(self._methods)
            raise ApiError("wrong-method", f"This address takes {allowed}.", allow=allowed)
        self._operation, self.route, self._counted = operation, operation.name, name
        self._api.under_way[name] += 1
        return operation.body_bytes

    async def answer(self, body: bytes) -> None:
        self._working = True
        visitor, operation = self.authenticate(), self._operation  # again, as the body may have been long in coming
        given = {name: self.get_query_arguments(name) for name in self.request.query_arguments}
        query = parse_row(operation.query, {name: one[0] if len(one) == 1 else one for name, one in given.items()})
        call = Call(self.door.lobby(visitor), self.path_kwargs, query, body, None, lambda: self._gone)
        self.door.hold(visitor, self._abandon)
        content = await (self._change(call) if operation.changes else self._read(call))
        if not operation.changes:
            self.authenticate()
        self.set_status(operation.status)
        if isinstance(content, bytes):
            self.set_header("Content-Type", "application/json")
        else:
            self.set_header("Content-Type", content.media_type)
            self.set_header("Content-Disposition", attachment(content.name))
        self.finish(content if isinstance(content, bytes) else content.content)

    def _work(self, call: Call) -> Any:
        answer = self._operation.load()(call)
        return answer if self._operation.answer == "file" else _encoded(answer)

    async def _read(self, call: Call) -> Any:
        operation = self._operation
        if operation.name == "follow_events":
            return _encoded(await operation.load()(call))
        threads = self._api.readers if operation.name in _HEAVY else None
        return await asyncio.get_running_loop().run_in_executor(threads, self._work, call)

    async def _change(self, call: Call) -> Any:
        run = asyncio.get_running_loop().run_in_executor
        writer = None if self._operation.body == "file" else self._api.writer(call.path["desk"])
        if (given := self.request.headers.get("Idempotency-Key")) is None:
            return await run(writer, self._work, call)
        if not re.fullmatch(KEY_PATTERN, given):
            raise ApiError("malformed", "An Idempotency-Key has 1 to 200 visible ASCII characters.")
        async with self._api.key_lock(key := _digest(repr(call.lobby.person), given)):
            content, replayed = await run(writer, self._once, call, key)
        if replayed:
            self.set_header("Idempotent-Replayed", "true")
        return content

    def _once(self, call: Call, key: str) -> tuple[bytes, bool]:
        requests, name = self._api.requests, self._operation.name
        fingerprint = _digest(name, repr(call.path), call.query.model_dump_json(), call.body)
        if earlier := requests.begin(key, fingerprint):
            if earlier.fingerprint != fingerprint:
                raise ApiError("key-reused", "This Idempotency-Key was used for another request. Choose a new one.")
            if earlier.answer is not None:
                return earlier.answer, True
            if name not in _JOURNALLED:
                raise ApiError("key-reused", "The server stopped during this request. See if it acted; use a new key.")
        try:
            content: bytes = self._work(replace(call, key=_digest(key, fingerprint)))
        except (ApiError, CaseError, Refusal):
            if earlier is None:
                requests.forget(key)
            raise
        with suppress(StoreError):  # it has acted, so the caller must hear that it did
            requests.finish(key, content)
        return content, False

    def _abandon(self) -> None:
        self._gone = True

    def on_connection_close(self) -> None:
        super().on_connection_close()
        self._abandon()
        if not self._working:
            self.on_finish()

    def on_finish(self) -> None:
        self.door.release(self._abandon)
        if self._counted is not None:
            self._api.under_way[self._counted] -= 1
            self._counted = None


class OpenApiDocument(JsonHandler):
    """Open to all: it describes the software, and nothing on this server."""

    async def get(self) -> None:
        from console.server.api.openapi import openapi_document

        self.finish(await asyncio.to_thread(openapi_document, self.door.site.prefix))
