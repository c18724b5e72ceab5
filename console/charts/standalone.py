"""HTML files that carry their figures, and the code that draws them, with them."""

from collections.abc import Callable, Mapping
from typing import Any

from bokeh.embed import components
from bokeh.resources import Resources
from jinja2 import Environment

from engine.model.assets import ASSETS


def _bokeh() -> str:
    """Bokeh's own code alone: `render_js` would add a link for each extension that this process has imported."""
    code = Resources(mode="inline", components=["bokeh"], log_level="warn").js_raw
    return "".join(f"<script>{part}</script>" for part in code)


def standalone_page(
    template: str, figures: dict[str, Any], filters: Mapping[str, Callable[..., object]] | None = None, **values: object
) -> str:
    """The template also gets each figure's element in `places`, and the `scripts` that fill them."""
    script, places = components(figures) if figures else ("", {})
    environment = Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters |= filters or {}
    source = (ASSETS / "templates" / template).read_text(encoding="utf-8")
    return environment.from_string(source).render(values, places=places, scripts=script and _bokeh() + script)
