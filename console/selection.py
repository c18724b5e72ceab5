"""What a page looks at. All screens share it, and the address bar mirrors it."""

from __future__ import annotations

from contextlib import suppress
from datetime import datetime
from urllib.parse import parse_qsl, urlencode

import param

from engine.model.fields import to_moment
from engine.model.gates import PRODUCT_NAMES, Product
from engine.model.quarters import iso, quarter_of

_TEXTS = ("desk", "screen", "area", "border", "unit", "product")
_EXTRAS_KEPT = 20


class Selection(param.Parameterized):
    """The choices as the user made them. `Page` gives what they come to on the present market."""

    desk = param.String("", doc="The id of the desk.")
    screen = param.String("overview", doc="A key of `console.screens.SCREENS`.")
    area = param.String("", doc="Empty until the user chooses, as are `border` and `unit`.")
    border = param.String("")
    unit = param.String("")
    product: param.Selector[Product | None] = param.Selector(default=None, objects=[None, *PRODUCT_NAMES])
    quarter = param.ClassSelector(class_=datetime, allow_None=True, doc="Its start, or None to follow the clock.")
    extra = param.Dict({}, doc="What the present screen keeps in the URL besides.")

    def __init__(self, **choices: object) -> None:
        super().__init__(**choices)  # type: ignore[no-untyped-call]

    def query(self) -> str:
        named = {name: getattr(self, name) for name in _TEXTS} | {"quarter": self.quarter and iso(self.quarter)}
        return urlencode({name: value for name, value in (named | self.extra).items() if value}, safe=":")

    def read(self, query: str) -> None:
        """Take what a URL gives, and the default for whatever is missing or makes no sense."""
        given = dict(parse_qsl(query.removeprefix("?")[:8000]))
        for name in _TEXTS:
            setattr(self, name, self.param[name].default)
            with suppress(KeyError, ValueError):
                setattr(self, name, given.pop(name))
        self.quarter = None
        with suppress(KeyError, ValueError):
            self.quarter = quarter_of(to_moment(given.pop("quarter")))
        self.extra = dict(list(given.items())[:_EXTRAS_KEPT])
