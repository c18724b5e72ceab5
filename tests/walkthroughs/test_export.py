"""A walkthrough as one HTML file."""

import pytest
from lxml import html

from console.screens.walkthroughs.export import walkthrough_html
from engine.walkthroughs import OwnUnit, walkthroughs
from tests.cases import when
from tests.dispatch.records import unit


@pytest.mark.parametrize("name", ["timeline", "elbows", "payment"])
def test_the_file_has_every_step_and_refers_to_nothing_outside(name):
    page = html.fromstring(walkthrough_html(walkthroughs()[name]))
    assert page.xpath("//section/@id") == [step.name for step in walkthroughs()[name].steps]
    for section in page.xpath("//section"):
        assert len(section.xpath("div[@class='frame'][not(@hidden)]/svg")) == 1
        assert section.text_content().count("✓ Right.") == 1
    assert all(link.startswith(("#", "data:")) for link in page.xpath("//@href | //@src"))


def test_it_shows_the_sliders_as_they_were_left_and_a_units_name_as_text():
    own = OwnUnit(unit(id="<img src=x>", mel=300), when("10:00"), "UTC")
    page = html.fromstring(walkthrough_html(walkthroughs()["ramps"], {"even": {"volume": 35}}, own))
    assert "target of 135 MW" in page.xpath("//section[1]/div[@class='frame'][not(@hidden)]")[0].text_content()
    assert "the unit <img src=x>;" in page.text_content()
    assert not page.xpath("//img")
