"""Short ways to write a case in a test. Times are on 2 March 2026, in UTC; the default quarter hour is 10:00."""

from datetime import UTC, datetime

from engine.model.case import Case

START = "2026-03-02T10:00:00Z"


def t(clock):
    """`t("09:50")` or `t("09:50:04")`, as a document writes it."""
    return f"2026-03-02T{clock}{':00' if len(clock) == 5 else ''}Z"


def when(clock):
    return datetime.fromisoformat(t(clock)).astimezone(UTC)


def up(area, mw, price, **fields):
    return "bids", {"area": area, "direction": "up", "mw": mw, "price": price} | fields


def down(area, mw, price, **fields):
    return "bids", {"area": area, "direction": "down", "mw": mw, "price": price} | fields


def need(area, mw, **fields):
    return "demands", {"area": area, "mw": mw} | fields


def border(origin, destination, forward_mw=1000, backward_mw=None, **fields):
    both = {"forward_mw": forward_mw, "backward_mw": forward_mw if backward_mw is None else backward_mw}
    return "borders", {"id": f"{origin}-{destination}", "from": origin, "to": destination} | both | fields


def row(table, **fields):
    return table, fields


def do(clock, command, **fields):
    return "script", {"at": t(clock), "do": command} | fields


def document(*rows, **keys):
    """The case document. Orders without an id are numbered, and every area that a row names is listed."""
    tables = {}
    for table, fields in rows:
        listed = tables.setdefault(table, [])
        listed.append({"id": f"{table[:-1]}{len(listed) + 1}"} | fields if table in ("bids", "demands") else fields)
    named = {fields.get(key) for _, fields in rows for key in ("area", "from", "to") if type(fields.get(key)) is str}
    areas = {area: {"id": area} for area in sorted(named)} | {area["id"]: area for area in tables.get("areas", [])}
    return {"format": 1, "start": START} | tables | {"areas": list(areas.values())} | keys


def case(*rows, **keys):
    return Case.model_validate(document(*rows, **keys))


def run(*rows, **keys):
    import engine

    return engine.run(case(*rows, **keys))
