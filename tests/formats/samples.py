"""Small synthetic files in the publishers' formats. Times are on 2 March 2026, in UTC."""

import io
import json

import openpyxl
import pytest

from engine import CaseError
from engine.formats import Upload, load

NO1, NO2, LT, LV = "10YNO-1--------2", "10YNO-2--------T", "10YLT-1001A0008Q", "10YLV-1001A00074"
REGION = "10Y1001A1001A91G"


def uploads(*contents):
    return [Upload(f"file{n}", text.encode() if isinstance(text, str) else text) for n, text in enumerate(contents, 1)]


def read(*contents, **options):
    return load(*uploads(*contents), **options)


def rows(table, *contents):
    return read(*contents).to_dict().get(table, [])


def refusal(*contents):
    with pytest.raises(CaseError) as raised:
        read(*contents)
    return str(raised.value)


def elements(fields):
    """A dict as XML: a list repeats its element, and None leaves it out."""
    return "".join(
        f"<{name}>{elements(one) if isinstance(one, dict) else one}</{name}>\n"
        for name, value in fields.items()
        for one in (value if isinstance(value, list) else [value])
        if one is not None
    )


def period(*points, start="10:00", end="10:15", resolution="PT15M"):
    interval = {"start": f"2026-03-02T{start}Z", "end": f"2026-03-02T{end}Z"}
    numbered = [{"position": number} | point for number, point in enumerate(points, 1)]
    return {"timeInterval": interval, "resolution": resolution, "Point": numbered}


def point(mw=40, price=25.5, **more):
    return {"quantity.quantity": mw, "energy_Price.amount": price} | more


def offer(name="b1", more=(), **fields):
    usual = {
        "mRID": name,
        "businessType": "B74",
        "acquiring_Domain.mRID": REGION,
        "connecting_Domain.mRID": NO2,
        "divisible": "A01",
        "flowDirection.direction": "A01",
        "Period": period(point()),
    }
    return usual | dict(more) | fields


def document(kind, fields, namespace="urn:example"):
    root = f"{kind}_MarketDocument"
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<{root} xmlns="{namespace}">\n{elements(fields)}</{root}>\n'


def bid_document(*series, process="A47", version="7:4", header=(), **fields):
    usual = {
        "mRID": "doc",
        "revisionNumber": 1,
        "type": "A37",
        "process.processType": process,
        "sender_MarketParticipant.mRID": "SENDER",
        "sender_MarketParticipant.marketRole.type": "A04",
        "createdDateTime": "2026-03-02T09:00:00Z",
    }
    namespace = f"urn:iec62325.351:tc57wg16:451-7:reservebiddocument:{version}"
    return document("ReserveBid", usual | dict(header) | fields | {"Bid_TimeSeries": list(series)}, namespace)


def flow(origin, destination, *mw, business="A26", **fields):
    points = ({"quantity": figure} for figure in mw)
    domains = {"out_Domain.mRID": origin, "in_Domain.mRID": destination}
    return {"mRID": "same", "businessType": business, "Period": period(*points, end="11:00")} | domains | fields


def capacity_document(*series, **fields):
    return document("Capacity", {"mRID": "atc"} | fields | {"TimeSeries": list(series)})


def withholding(name="b1", role="A49", business="C41", more=()):
    party = {
        "requestingParty_MarketParticipant.marketRole.type": role,
        "requestingParty_MarketParticipant.name": "Grid",
    }
    return {"mRID": name, "businessType": business} | party | dict(more)


def availability_document(*series):
    fields = {"mRID": "withheld", "createdDateTime": "2026-03-02T09:40:00Z", "BidTimeSeries": list(series)}
    return document("BidAvailability", fields)


BID_LIST_HEADER = [
    "DELIVERY_DATE",
    "TYPE_OF_RESERVES",
    "PRODUCT",
    "ENERGY_PRICE_[EUR/MWh]",
    "ENERGY_PRICE_PAYMENT_DIRECTION",
    "OFFERED_CAPACITY_[MW]",
    "ALLOCATED_CAPACITY_[MW]",
    "COUNTRY",
    "NOTE",
]


def listed(slot="POS_001", price=50.25, payment="GRID_TO_PROVIDER", mw=5, day="2026-03-02", reserve="aFRR"):
    return [day, reserve, slot, price, payment, mw, mw, "DE", ""]


def workbook(*sheets):
    book = openpyxl.Workbook(write_only=True)
    for number, sheet_rows in enumerate(sheets, 1):
        sheet = book.create_sheet(f"{number:03}")
        for row in sheet_rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def delimited(table, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\r\n" for row in table)


def activated_afrr(*lines):
    header = "\ufeffDatum;Zeitzone;von;bis;Einheit;Amprion (Positiv);Deutschland (Positiv);Deutschland (Negativ)"
    return "\r\n".join([header, *lines, ""])


def physical_data(*lines, title="PHYSICAL BM DATA"):
    """`@1000` stands for 10:00 on the day."""
    body = [" ".join(line.split()).replace("@", "20260302") for line in lines]
    body = [",".join(cell + "00" if cell.startswith("20260302") else cell for cell in line.split(",")) for line in body]
    return "\n".join([f"HDR,{title},20260302,21", *body, f"FTR,{len(lines)}", ""])


def segment(dataset, start, start_mw, end, end_mw, **fields):
    times = {"timeFrom": f"2026-03-02T{start}:00.0000000+00:00", "timeTo": f"2026-03-02T{end}:00Z"}
    levels = {"levelFrom": start_mw, "levelTo": end_mw}
    return {"dataset": dataset, "bmUnit": "T_ONE-1", "nationalGridBmUnit": "ONE-1"} | times | levels | fields


def rates(dataset, rate1, elbow2=None, rate2=None, elbow3=None, rate3=None, time="2026-03-01T00:00:00Z"):
    figures = {"rate1": rate1, "elbow2": elbow2, "rate2": rate2, "elbow3": elbow3, "rate3": rate3}
    return {"dataset": dataset, "bmUnit": "T_ONE-1", "time": time} | figures


def insights(*records):
    return json.dumps({"data": list(records)})
