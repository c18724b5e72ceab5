"""Files on their way to and from the browser."""

from collections.abc import Callable
from typing import Any

from console.kit.nodes import Child, Node, h
from console.server.transfers import Received
from engine.model.limits import FILE_BYTES


def file_button(label: Child, on_files: Callable[[list[Received]], object], **attributes: Any) -> Node:
    """A button that asks for files. The page shows the upload's progress, and refuses a file past the limit."""
    return h("label.button.file", label, h("input", type="file", multiple=True, on_files=on_files), **attributes)


def file_drop(advice: Child, on_files: Callable[[list[Received]], object]) -> Node:
    """A place to drop files. Dropped anywhere else, they open the load summary."""
    limit = h("span.muted", f"Up to {FILE_BYTES // 1_000_000} MB each")
    return h(".drop", h("span", advice), file_button("Choose files", on_files), limit, on_files=on_files)
