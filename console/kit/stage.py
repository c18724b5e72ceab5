"""The one Panel component of a page: it carries patches to the browser, and events back."""

import json
from collections.abc import Callable
from typing import Any

from panel.custom import JSComponent


class Stage(JSComponent):
    """Its other end is `assets/scripts/stage.js`, which the page's template loads."""

    _esm = """
    export function render({model}) {
      window.stageModel = model
      window.dispatchEvent(new Event("stage"))
    }
    """

    def __init__(self, receive: Callable[[dict[str, Any]], None]) -> None:
        super().__init__(visible=False, design=None)  # type: ignore[no-untyped-call]
        self._receive = receive

    def send(self, message: dict[str, Any]) -> None:
        # As one string, since Bokeh's own serializer is many times slower on a deep tree.
        self._send_msg(json.dumps(message, separators=(",", ":"), allow_nan=False))

    def _process_param_change(self, params: dict[str, Any]) -> dict[str, Any]:
        """It shows nothing, so it needs none of Panel's style sheets, some of which would come from a CDN."""
        kept = {name: value for name, value in params.items() if name != "stylesheets"}
        return dict(super()._process_param_change(kept))  # type: ignore[no-untyped-call]

    def _handle_msg(self, data: Any) -> None:
        if isinstance(data, str) and isinstance(message := json.loads(data), dict):
            self._receive(message)
