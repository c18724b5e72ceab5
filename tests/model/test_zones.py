import csv
from zoneinfo import ZoneInfo

from engine.model.zones import ZONES, ZONES_BY_EIC, area_id, is_eic


def test_every_eic_has_its_check_character():
    assert [eic for eic in ZONES_BY_EIC if not is_eic(eic)] == []
    assert not is_eic("10YNO-2--------U")
    assert not is_eic("NO2")


def test_an_eic_gives_the_usual_code_or_stays_as_it_is():
    assert [area_id(eic) for eic in ("10YNO-2--------T", "10Y1001A1001A83F", "10YXX")] == ["NO2", "DE", "10YXX"]


def test_zones_have_a_place_of_their_own_in_europe_and_a_time_zone():
    assert len({(zone.x, zone.y) for zone in ZONES.values()}) == len(ZONES)
    assert all(-11 < zone.x < 36 and 34 < zone.y < 71 and ZoneInfo(zone.timezone) for zone in ZONES.values())


def test_the_published_areas_are_all_known(shared):
    published = list(csv.DictReader((shared / "data/eic/areas.csv").read_text().splitlines()))
    assert [(ZONES[row["code"]].eic, ZONES[row["code"]].timezone) for row in published] == [
        (row["eic"], row["timezone"]) for row in published
    ]
