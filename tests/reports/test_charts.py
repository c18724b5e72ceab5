from bokeh.document import Document
from bokeh.io.doc import patch_curdoc

from console.charts.reports import charts_of
from engine.reports.catalogue import build_report
from engine.reports.period import Period
from tests.cases import border, need, row, run, t, up, when


def charts(name, *rows):
    period = Period(run(*rows).market)
    return charts_of(build_report(name, period), period)


def test_a_time_chart_has_a_step_for_each_quarter_hour_and_for_the_gaps():
    offered, _ = charts("requested-volume", up("A", 9, 1), need("A", 5), need("A", 7, start=t("10:30")))
    (requested,) = offered.readings
    assert offered.figure.output_backend == "canvas"
    assert requested.source.data["value"].tolist() == [5, 5, 0, 0, 7, 7]
    assert requested.source.data["time"][4] == when("10:30").timestamp() * 1000


def test_a_borders_share_of_time_is_weighted_by_the_quarter_hours_of_each_process():
    rows = border("A", "B", 8), border("B", "C"), up("A", 9, 4), need("B", 8), need("C", 0, product="rr")
    (chart,) = charts("capacity", *rows)
    # One of ten: two ways in four RR quarter hours and one mFRR quarter hour.
    assert chart.figure.renderers[1].data_source.data["top"].tolist() == [10, 0]


def test_a_name_on_an_axis_is_never_read_as_mathematics():
    (chart,) = charts("settlement", row("areas", id="A", tso="$$x$$"), up("A", 9, 4), need("B", 8), border("A", "B"))
    labels = chart.figure.xaxis[0].major_label_overrides.values()
    assert [label.replace("\u200b", "") for label in labels] == ["$$x$$", "B"]
    assert not any("$$" in label for label in labels)


def test_making_a_chart_leaves_the_current_page_alone():
    page = Document()
    theme = page.theme
    with patch_curdoc(page):
        assert charts("requested-volume", up("A", 9, 1), need("A", 5))
    assert page.theme is theme
    assert not page.session_destroyed_callbacks
