"""What tells whoever runs the server how it is doing: the log, `/health` and `/metrics`."""

import logging
import time
from collections.abc import Callable, Iterator

from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, CollectorRegistry, Counter, Histogram, generate_latest
from prometheus_client.metrics_core import GaugeMetricFamily, Metric
from prometheus_client.process_collector import ProcessCollector
from prometheus_client.registry import Collector
from tornado.web import RequestHandler

from console.server.api.handler import ApiError, JsonHandler
from console.server.door import Door
from console.server.handlers import Handler, logged_path
from console.server.seat import OWNER

_BUCKETS_S = (0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60)

log = logging.getLogger(__name__)


def start_logging(level: str) -> None:
    """Our own records from this level on, and the libraries' warnings, on stderr with the time in UTC."""
    formatter = logging.Formatter("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%dT%H:%M:%SZ")
    formatter.converter = time.gmtime
    handler = logging.StreamHandler()
    handler.setFormatter(formatter)
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    for name in ("console", "engine"):
        logging.getLogger(name).setLevel(level.upper())


class Metrics(Collector):
    """No label holds a user's text, so there are few series and none gives anything away."""

    def __init__(self, door: Door, open_pages: Callable[[], int]) -> None:
        self._door, self._open_pages = door, open_pages
        self.registry = registry = CollectorRegistry()
        self._requests = Counter("meritdesk_requests", "Requests answered", ["route", "status"], registry=registry)
        self._seconds = Histogram(
            "meritdesk_request_seconds", "Time taken to answer", ["route"], buckets=_BUCKETS_S, registry=registry
        )
        ProcessCollector(registry=registry)
        registry.register(self)

    def collect(self) -> Iterator[Metric]:
        desks = self._door.desks.loaded()
        folder = self._door.accounts.path.parent
        gauges = {
            "pages": ("Open pages", self._open_pages()),
            "desks": ("Desks in memory", len(desks)),
            "desks_running": ("Desks whose clock runs", sum(desk.clock.running for desk in desks)),
            "desks_faulty": ("Desks whose clock stopped by itself", sum(desk.fault is not None for desk in desks)),
            "open_events": ("Events that wait for someone", sum(len(desk.market.open_notices) for desk in desks)),
            "journal_bytes": ("Size of the journal", sum(path.stat().st_size for path in folder.glob("journal.*"))),
        }
        for name, (meaning, value) in gauges.items():
            yield GaugeMetricFamily(f"meritdesk_{name}", meaning, value)

    def record(self, handler: RequestHandler) -> None:
        """Count and log a request that has been answered."""
        status, request = handler.get_status(), handler.request
        route = getattr(handler, "route", None) or type(handler).__name__
        self._requests.labels(route, status).inc()
        self._seconds.labels(route).observe(request.request_time())
        visitor = handler.visitor if isinstance(handler, Handler) else None
        routine = status < 400 and (visitor is None or isinstance(handler, MetricsPage))
        level = logging.ERROR if status >= 500 else logging.DEBUG if routine else logging.INFO
        who = f"{visitor.person.name if visitor else '-'} {request.remote_ip}"
        log.log(level, "%s %d %.0f ms %s", logged_path(request), status, 1000 * request.request_time(), who)


class Health(JsonHandler):
    """Open to all, so it says nothing more."""

    def get(self) -> None:
        self.door.desks.list()
        bool(self.door.accounts)
        if self.door.closing or any(desk.fault and OWNER not in desk.labels for desk in self.door.desks.loaded()):
            raise ApiError("unavailable", "The server is stopping, or a shared desk's clock has stopped by itself.")
        self.finish({"status": "ok"})


class MetricsPage(JsonHandler):
    def initialize(self, metrics: Metrics) -> None:
        self._metrics = metrics

    def get(self) -> None:
        if self.authenticate().person.role == "provider":
            raise ApiError("forbidden", "A provider may not read the metrics.")
        self.set_header("Content-Type", CONTENT_TYPE_PLAIN_0_0_4)
        self.finish(generate_latest(self._metrics.registry))
