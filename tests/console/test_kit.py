"""The kit without a browser."""

import json
import re
from functools import partial
from types import SimpleNamespace

import pytest
from bokeh.document import Document

from console.kit import Column, Field, Form, Table, View, button, colours, h, new_figure, plot, text
from console.kit.painter import Painter
from engine.model.assets import ASSETS
from engine.model.problems import CaseError
from tests.cases import when

PAGE = SimpleNamespace(epoch=0, timezone="Europe/Brussels", market=SimpleNamespace(now=when("10:00")))


class Showing(View):
    ticks = True

    def __init__(self, node):
        super().__init__(PAGE)
        self.node = node

    def render(self):
        return self.node


def test_only_the_view_that_changed_is_sent():
    inner = Showing(h("p", "one"))
    outer, painter = Showing(h("div", inner)), Painter(Document())
    assert len(painter.patch(outer)["views"]) == 2
    assert painter.patch(outer)["views"] == {}
    inner.node = h("p", "<b>two</b>")
    assert [json.loads(tree) for _, tree in painter.patch(outer)["views"].values()] == [["p", {}, "<b>two</b>"]]


def test_a_late_click_acts_on_what_the_user_saw():
    view, painter = Showing(button("Ack 1", partial(str, 1))), Painter(Document())
    first = painter.patch(view)
    view.node = button("Ack 2", partial(str, 2))
    painter.patch(view)
    assert painter.handler(first["root"], first["views"][first["root"]][0], 0)() == "1"
    assert painter.handler(first["root"], 99, 0) is None


def test_a_disabled_button_has_no_handler_on_the_server():
    painter = Painter(Document())
    root = painter.patch(Showing(button("Run", print, disabled="The gate has closed.")))["root"]
    assert painter.handler(root, 1, 0) is None


def test_a_faulty_view_fails_alone(caplog):
    patch = Painter(Document()).patch(Showing(h("div", "fine", Showing(h("p", title=float("nan"))))))
    assert ["could not be shown" in tree for _, tree in patch["views"].values()] == [False, True]
    assert "Showing could not be shown" in caplog.text


def test_a_replaced_figure_leaves_the_document():
    document, first = Document(), new_figure()
    view, painter = Showing(plot(first, "First")), Painter(document)
    painter.patch(view)
    view.node = plot(new_figure(), "Second")
    assert painter.patch(view)["dropped"] == [first.id]
    assert len(document.roots) == 1


def test_a_form_parses_what_it_asks_for_and_names_every_faulty_field():
    form = Form(
        PAGE,
        [
            Field("mw", "Volume", "number", unit="MW"),
            Field("at", "Time", "time", required=True),
            Field("why", "Reason", required=True, when=lambda texts: texts["mw"] == "lots"),
        ],
    )
    form.fill({"mw": "12,5 mw", "at": "11:15"})
    assert form.values() == {"mw": 12.5, "at": when("10:15")}
    form.fill({"mw": "lots"})
    with pytest.raises(CaseError) as refused:
        form.values()
    assert [problem.field for problem in refused.value.problems] == ["mw", "at", "why"]


def test_a_table_sorts_gaps_last_and_unticks_what_a_search_hides():
    rows = [
        {"id": "north-1", "mw": None},
        {"id": "north-2", "mw": 9},
        {"id": "North-3", "mw": 10},
        {"id": "south", "mw": 1},
    ]
    table = Table(PAGE, "bids", [Column("id", "Id"), Column("mw", "Volume", "MW")], lambda: rows, sort=("mw", False))
    table.selected, table.search = {"north-2", "south"}, "NORTH"
    assert table.shown["id"].tolist() == ["North-3", "north-2", "north-1"]
    assert table.selected == {"north-2"}


def test_numbers_read_as_operators_write_them():
    assert [text.mw(value) for value in (1250.0, -3.54, -0.01, None)] == ["1,250 MW", "−3.5 MW", "0 MW", "–"]
    assert [text.price(value) for value in (0, float("nan"))] == ["0.00 €/MWh", "–"]


def test_legends_and_figures_have_the_same_dark_colours():
    sheet = (ASSETS / "styles" / "theme.css").read_text(encoding="utf-8")
    assert {f"#{light}": dark for light, dark in re.findall(r"--c([0-9a-f]{6}): (#\w{6})", sheet)} == colours.DARK
