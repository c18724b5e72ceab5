import re

import pytest

from engine.formats.entsoe import parsing
from tests.formats.samples import bid_document, document, offer, read, refusal, rows

PLAIN = bid_document(offer("Sør-1"))


def with_doctype(doctype, name="b1"):
    return bid_document(offer(name)).replace("?>\n", f"?>\n{doctype}\n", 1)


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.encode("utf-8-sig"),
        PLAIN.encode("utf-16"),
        PLAIN.encode("utf-16-be"),
        PLAIN.encode("cp1252"),
        PLAIN.replace("UTF-8", "ISO-8859-1").encode("latin-1"),
        PLAIN.replace("UTF-8", "utf-16"),
        "\r\n  " + PLAIN,
        PLAIN.replace("\n", ""),
        PLAIN.replace(">40<", ">\n 4<!-- note -->0 <"),
        PLAIN.replace(">Sør-1<", "><![CDATA[Sør-1]]><"),
        PLAIN.replace("<divisible>", "<Extra><mRID>no</mRID></Extra><?app x?><divisible>"),
        re.sub(r"<(/?)(?=[A-Za-z])", r"<\1n:", PLAIN).replace("xmlns=", "xmlns:n="),
        re.sub(' xmlns="[^"]*"', "", PLAIN),
        with_doctype("<!DOCTYPE ReserveBid_MarketDocument>", "Sør-1"),
    ],
    ids=lambda _: "",
)
def test_any_way_of_writing_the_xml_gives_the_same_bid(content):
    assert rows("bids", content) == rows("bids", PLAIN)
    assert rows("bids", content)[0]["id"] == "Sør-1"


@pytest.mark.parametrize("padding", ["", f"<!-- {'x' * 70_000} -->"], ids=["early", "late"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_entities_and_outside_files_are_never_read(tmp_path, padding, encoding):
    (private := tmp_path / "private.txt").write_text("confidential")
    nested = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
    for doctype in (
        f'<!DOCTYPE x [<!ENTITY e9 SYSTEM "{private.as_uri()}">]>',
        f'<!DOCTYPE x [<!ENTITY e0 "a">{nested}]>',
        f'<!DOCTYPE x SYSTEM "{private.as_uri()}">',
    ):
        said = refusal(with_doctype(padding + doctype, "&e9;").encode(encoding))
        assert "declares entities" in said
        assert "confidential" not in said


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (PLAIN[:-100], "cut off"),
        (PLAIN[:70], "cut off"),
        (PLAIN.replace("</divisible>", "</divisble>"), "line 14: this is not well-formed XML"),
        (PLAIN + PLAIN.partition("\n")[2], "a file of its own"),
        (bid_document(offer(Extra="<a>" * 5000 + "</a>" * 5000)), "nested deeper"),
        (bid_document(), "holds nothing to load"),
        ("<html><body>503<br></body></html>", "web page"),
        (document("Publication", {"mRID": 1}), "Publication_MarketDocument"),
        (document("Activation", {"mRID": 1}), "an activation document"),
        (document("MeritOrderList", {"mRID": 1}), "a merit order list"),
        (document("Balancing", {"mRID": 1}), "a balancing document"),
    ],
    ids=lambda value: value if len(value) < 40 else "",
)
def test_a_refusal_says_what_the_file_is(content, words):
    assert words in refusal(content)


def test_an_acknowledgement_is_quoted():
    rejected = {"mRID": "b7", "Reason": {"code": 999, "text": "Too late"}}
    reasons = [{"code": "A02"}, {"code": 999, "text": "Nothing found"}]
    said = refusal(document("Acknowledgement", {"Rejected_TimeSeries": rejected, "Reason": reasons}))
    assert "acknowledgement" in said
    assert said.endswith('rejected; "Nothing found"; series b7: "Too late"')


def test_one_endless_series_is_refused_before_it_fills_the_memory(monkeypatch):
    monkeypatch.setattr(parsing, "TAGS_IN_SERIES", 20_000)
    assert "limit" in refusal(bid_document(offer(Extra="<a/>" * 100_000)))


def test_series_that_span_chunks_are_all_read_with_progress(monkeypatch):
    monkeypatch.setattr(parsing, "CHUNK_BYTES", 300)
    shares = []
    case = read(bid_document(*(offer(f"b{n}") for n in range(50))), progress=lambda _, share: shares.append(share))
    assert case.bids.id.tolist() == [f"b{n}" for n in range(50)]
    assert shares == sorted(shares)
    assert len(set(shares)) > 3
