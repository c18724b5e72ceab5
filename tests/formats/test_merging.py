from itertools import permutations

from engine.desk.play import open_market
from engine.formats.loading import assemble
from engine.formats.reading import Reading
from tests.cases import START, border, case, do, document, need, row, t, up
from tests.formats.files import file, loaded, problem


def files(*documents):
    return [file(f"{name}.json", one) for name, one in zip("abcd", documents, strict=False)]


def test_any_order_gives_the_same_case():
    parts = files(
        document(up("A", 10, 20), border("A", "B", 50), do("09:30", "wait"), title="Grid"),
        {"areas": [{"id": "A", "tso": "North"}], "units": [{"id": "U", "mel": 90}], "settings": {"price_limit": 99}},
        document(row("units", id="U", area="A", fpn=50), up("B", 5, 30, id="x"), do("09:20", "wait")),
    )
    parts.append(file("needs.csv", "area,mw\nB,5\n"))
    first, *others = (loaded(*order).to_dict() for order in permutations(parts))
    assert all(other == first for other in others)
    assert first["areas"] == [{"id": "A", "tso": "North"}, {"id": "B"}]
    assert first["units"] == [{"id": "U", "area": "A", "fpn": 50, "mel": 90}]
    assert [command["at"] for command in first["script"]] == [t("09:20"), t("09:30")]
    assert first["demands"][0]["start"] == START


def test_two_values_for_one_field_name_both_files():
    found = problem(*files(document(border("A", "B", 50, 9)), document(border("A", "B", 60, 9))))
    assert (
        found == "b.json, borders row 1 (A-B), forward_mw: "
        "A-B has 60 here, but 50 in a.json, borders row 1 (A-B); keep one of them"
    )
    assert "but 5 in a.json" in problem(*files({"settings": {"price_limit": 5}}, {"settings": {"price_limit": 6}}))


def test_the_same_value_written_differently_is_no_conflict():
    one, other = ({"units": [{"id": "U", "area": "A", "fpn": [[at, 5]]}]} for at in (START, "2026-03-02T11:00+01:00"))
    assert len(loaded(*files(one, other)).units) == 1


def test_a_fault_in_a_merged_row_names_the_file_that_gave_the_field():
    found = problem(*files({"units": [{"id": "U", "area": "A"}]}, {"units": [{"id": "U", "run_up": "fast"}]}))
    assert found.startswith("b.json, units row 1 (U), run_up")


def test_duplicate_ids_name_both_places():
    found = problem(*files(document(up("A", 5, 1)), document(up("A", 5, 1))))
    assert (
        found
        == "b.json, bids row 1 (bid1), id: duplicate id: another bid is also called bid1, in a.json, bids row 1 (bid1)"
    )
    assert "duplicate id" in problem({"areas": [{"id": "A"}, {"id": "A"}]})


def test_each_file_keeps_its_own_start():
    merged = loaded(*files(document(need("A", 5), start=t("10:15")), document(need("A", 5, id="n"))))
    assert [demand.start.minute for demand in merged.demands] == [15, 0]


def test_one_pair_of_areas_under_two_ids_is_one_border():
    reverse = document(
        border("B", "A", 30, 50),
        row("capacities", border="B-A", forward_mw=7, allocated_backward_mw=2),
        row("desired_flows", border="B-A", min_mw=10, requested_by="A"),
        do("09:00", "adjust_capacity", border="B-A", forward_mw=-5),
    )
    merged = loaded(*files(document(border("A", "B", 50, 30), row("capacities", border="A-B", forward_mw=9)), reverse))
    found = merged.to_dict()
    assert found["borders"] == [{"id": "A-B", "from": "A", "to": "B", "forward_mw": 50, "backward_mw": 30}]
    assert found["capacities"] == [
        {"border": "A-B", "start": START, "forward_mw": 9, "backward_mw": 7, "allocated_forward_mw": 2}
    ]
    assert found["desired_flows"] == [{"border": "A-B", "start": START, "max_mw": -10, "requested_by": "A"}]
    assert (merged.script[0].border, merged.script[0].backward_mw) == ("A-B", -5)
    assert "so they are one" in merged.warnings[0]


def test_borders_that_one_file_lists_side_by_side_stay_parallel():
    parallel = document(border("A", "B", 50, id="ac"), border("A", "B", 70, id="dc"))
    assert len(loaded(parallel, file("b.json", document(border("A", "B", 70, id="dc")))).borders) == 2
    assert "ac and dc all join" in problem(parallel, f"from,to,start,mw\nA,B,{START},5\n")


def reading_with_soft_references():
    reading = Reading("bids.xml", units_if_known=True)
    reading.imply("areas", {"id": "NO2", "eic": "10YNO-2--------T"})
    for number, unit in enumerate(("U", "unknown")):
        reading.add("bids", up("NO2", 5, 1, id=f"b{number}", start=START, unit=unit)[1], number)
    return reading


def test_implied_areas_give_way_and_unknown_resources_are_no_units():
    stated = Reading("case.json")
    stated.add("areas", {"id": "South", "eic": "10YNO-2--------T"}, 1)
    stated.add("units", {"id": "U", "area": "South"}, 1)
    merged = assemble([reading_with_soft_references(), stated])
    assert [area.id for area in merged.areas] == ["South"]
    assert (merged.bids.area.tolist(), merged.bids.unit.tolist()) == (["South", "South"], ["U", None])


def test_a_condition_is_resolved_after_merging():
    linked = document(up("A", 5, 1, id="late", start=t("10:15"), conditions=[{"bid": "bid1", "code": "A55"}]))
    assert "missing bid, which counts as not activated: bid1 (for late)" in loaded(linked).warnings[0]
    assert loaded(*files(linked, document(up("A", 5, 1)))).warnings == []


def test_onto_a_market_rows_may_point_into_it_and_keep_what_they_leave_out():
    market = open_market(case(border("A", "B", 50), row("units", id="U", area="A", fpn=40), up("A", 5, 1)))
    parts = f"from,to,start,mw\nB,A,{START},5\n", file("units.csv", "unit,mel\nU,90\n")
    assert loaded(*parts, onto=market).to_dict() == {
        "format": 1,
        "capacities": [{"border": "A-B", "start": START, "backward_mw": 5}],
        "units": [{"id": "U", "area": "A", "fpn": 40, "mel": 90}],
    }
    assert loaded(f"area,start,mw\nC,{START},5\n", onto=market).warnings == [
        "the desk gains areas that the rows name: C"
    ]
