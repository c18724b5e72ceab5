"""A page without a browser: it speaks Bokeh's protocol on the console's websocket, and keeps what it was sent."""

import asyncio
import json
import re
import time
from itertools import count

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import WebSocketClosedError, websocket_connect

PATIENCE_S = 120


class PageClient:
    def __init__(self, url, cookie="", *, records=True):
        self.url, self.headers = url, {"Cookie": cookie}
        self.frames = [] if records else None
        self.views, self.patches, self.query = {}, 0, ""
        self.effects = []
        self.acknowledges = True
        self.longest_silence_s, self._heard = 0, None
        self.closed = asyncio.Event()
        self._numbers, self._waiting = count(1), {}

    async def token(self):
        client = AsyncHTTPClient(force_instance=True)
        try:
            answer = await client.fetch(self.url, headers=self.headers, follow_redirects=False, request_timeout=120)
        finally:
            client.close()
        self.html = answer.body.decode()
        return re.search(r'"token":\s*"([^"]+)"', self.html)[1]

    async def connect(self, token, **headers):
        request = HTTPRequest(f"ws{self.url[4:]}ws", headers=self.headers | headers, request_timeout=PATIENCE_S)
        self._socket = await websocket_connect(request, subprotocols=["bokeh", token], max_message_size=10**8)
        return await self._message()

    async def open(self, query=""):
        await self.connect(await self.token())
        self._write("PULL-DOC-REQ", {})
        roots = json.loads(await self._message())["doc"]["roots"]
        self._stage = next(root["id"] for root in roots if "ReactiveESM" in root["name"])
        self._event("document_ready", [])
        self._reader = asyncio.create_task(self._read())
        await self.go(query)
        return self

    async def close(self):
        self._socket.close()
        if hasattr(self, "_reader"):
            await self._reader
        else:
            while await self._socket.read_message() is not None:
                pass

    def freeze(self):
        """Stop reading, with the connection left open, like a machine that has gone to sleep."""
        self._reader.cancel()
        del self._reader

    async def go(self, query):
        await self._ask({"do": "locate", "query": query})

    async def send(self, control, *values):
        view, version, name, handler, _ = control
        await self._ask(
            {"do": "event", "view": view, "version": version, "name": name, "handler": handler, "values": values}
        )

    def controls(self, name="click"):
        """What reacts to an event, each with its text."""

        def words(node):
            return node if isinstance(node, str) else "" if isinstance(node, int) else " ".join(map(words, node[2:]))

        def within(node):
            if isinstance(node, list):
                if f"on-{name}" in node[1]:
                    yield node[1][f"on-{name}"], node[1].get("aria-label") or words(node)
                for child in node[2:]:
                    yield from within(child)

        return [(view, version, name, *found) for view, (version, tree) in self.views.items() for found in within(tree)]

    @property
    def shown(self):
        return json.dumps(list(self.views.values()), ensure_ascii=False)

    async def _ask(self, message):
        """Wait until the server has answered, and has no more work in hand for this page."""
        number = next(self._numbers)
        self._waiting[number] = answered = asyncio.get_running_loop().create_future()
        self._tell(message | {"number": number})
        await asyncio.wait_for(answered, PATIENCE_S)

    def _tell(self, message):
        self._event("data_event", [["model", {"id": self._stage}], ["data", json.dumps(message)]])

    def _event(self, name, entries):
        event = {"type": "event", "name": name, "values": {"type": "map", "entries": entries}}
        self._write("PATCH-DOC", {"events": [{"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}]})

    def _write(self, kind, content):
        for part in ({"msgid": str(next(self._numbers)), "msgtype": kind}, {}, content):
            self._socket.write_message(json.dumps(part)).add_done_callback(lambda written: written.exception())

    async def _message(self):
        """The content of the next message, or None once the server has closed the socket."""
        parts, expected = [], 3
        while len(parts) < expected:
            if (frame := await self._socket.read_message()) is None:
                self._socket.close()
                self.closed.set()
                return None
            parts.append(frame)
            if len(parts) == 1:
                expected += 2 * json.loads(frame).get("num_buffers", 0)
        if self.frames is not None:
            self.frames += parts
        return parts[2]

    async def _read(self):
        finished = set()
        while (content := await self._message()) is not None:
            for event in json.loads(content).get("events", ()) if "MessageSent" in content else ():
                if event["kind"] != "MessageSent":
                    continue
                sent = dict(event["msg_data"]["values"]["entries"])["data"]
                patch = json.loads(sent)
                self._take(patch)
                finished.update(patch["finished"])
                for number in finished & self._waiting.keys() if not patch["working"] else ():
                    self._waiting.pop(number).set_result(None)

    def _take(self, patch):
        self.patches, now = self.patches + 1, time.monotonic()
        self.longest_silence_s, self._heard = max(self.longest_silence_s, now - (self._heard or now)), now
        self.query, self.effects = patch["query"], self.effects + patch["effects"]
        for view in patch["gone"]:
            self.views.pop(view, None)
        if self.frames is not None:
            self.views |= {int(view): shown for view, shown in patch["views"].items()}
        if self.acknowledges:
            try:
                self._tell({"do": "painted"})
            except WebSocketClosedError:
                self.closed.set()
