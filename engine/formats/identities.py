"""One area or border that files name in different ways becomes one, before their rows are merged."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from engine.formats.reading import RawRow, Reading
from engine.model.market import Market
from engine.model.references import REFERENCES
from engine.model.validation import name_text

_OPPOSITES = {"forward_mw": "backward_mw", "allocated_forward_mw": "allocated_backward_mw", "min_mw": "max_mw"}
_OPPOSITES |= {second: first for first, second in _OPPOSITES.items()}


class Link(NamedTuple):
    """A border by its id and its ends."""

    id: str
    origin: str
    destination: str

    @property
    def pair(self) -> frozenset[str]:
        return frozenset((self.origin, self.destination))


Renames = dict[str, tuple[str, bool]]
"""A border's new id, and whether it now points the other way."""


def unify_areas(readings: list[Reading], market: Market | None) -> None:
    """An area that a document implies gives way to a stated one with its EIC, as `eic` or as the id."""
    stated = [(area.id, area.eic) for area in market.areas.values()] if market else []
    stated += [(row.get("id"), row.get("eic")) for reading in readings for row in reading.rows.get("areas", ())]
    ids = [(name, eic) for name, eic in stated if isinstance(name, str)]
    by_eic = {name: name for name, _ in ids} | {eic: name for name, eic in reversed(ids) if isinstance(eic, str)}
    for reading in readings:
        implied = reading.implied.get("areas", {})
        renames = {
            name: by_eic[eic]
            for name, row in implied.items()
            if (eic := row.get("eic") or name) in by_eic and by_eic[eic] != name and (name, eic) not in ids
        }
        if renames:
            reading.implied["areas"] = {name: row for name, row in implied.items() if name not in renames}
            _rename_areas(reading, renames)
    rows = [row for reading in readings for row in reading.implied.get("areas", {}).values()]
    known = ids + [(row["id"], row.get("eic")) for row in rows]
    for reading in readings:
        if reading.typed and known:
            _respell_areas(reading, known)


def _respell_areas(reading: Reading, known: list[tuple[str, Any]]) -> None:
    """A table may name a known area by its EIC or in another letter case."""
    meanings: dict[str, set[str]] = defaultdict(set)
    for name, eic in known:
        meanings[name.casefold()].add(name)
        meanings[str(eic or name).casefold()].add(name)
    named = {row[field] for row, field in _area_cells(reading)}
    named.update(reading.bid_columns.columns.get("area", ()) if reading.bid_columns else ())
    unknown = sorted(named - {name for name, _ in known} - {None})
    renames = {name: min(meant) for name in unknown if len(meant := meanings[name.casefold()]) == 1}
    for name, meant_id in renames.items():
        reading.warn(f"{name_text(name)} is read as the area {name_text(meant_id)}")
    if renames:
        _rename_areas(reading, renames)


def _area_cells(reading: Reading) -> Iterator[tuple[RawRow, str]]:
    for table, fields in REFERENCES.items():
        rows = [*reading.rows.get(table, ()), *reading.implied.get(table, {}).values()]
        for field in (field for field, target in fields.items() if target == "areas"):
            yield from ((row, field) for row in rows if isinstance(row.get(field), str))


def _rename_areas(reading: Reading, renames: dict[str, str]) -> None:
    for row, field in _area_cells(reading):
        row[field] = renames.get(row[field], row[field])
    if reading.bid_columns and (areas := reading.bid_columns.columns.get("area")):
        areas[:] = map(renames.get, areas, areas)


def _links(rows: Any) -> Iterator[Link]:
    for row in rows:
        named = [row.get(key) for key in ("id", "from", "to")]
        if all(isinstance(name, str) for name in named):
            yield Link(*named)


def unify_borders(readings: list[Reading], market: Market | None) -> None:
    """A pair of areas has one border, unless a single file, or the market, lists several for it."""
    held = [Link(one.id, one.from_area, one.to_area) for one in market.borders.values()] if market else []
    stated = [list(_links(reading.rows.get("borders", ()))) for reading in readings]
    chosen = _borders_by_pair(held, stated)
    everywhere: Renames = {}
    for reading, links in zip(readings, stated, strict=True):
        for link in links:
            if len(found := chosen[link.pair]) == 1 and (one := found[0]).id != link.id:
                everywhere[link.id] = (one.id, one.origin != link.origin)
                same = f"border {name_text(link.id)} joins the same areas as {name_text(one.id)}, so they are one"
                reading.warn(f"{same}; to keep two parallel borders, list both in one file")
    implied = [list(_links(reading.implied.get("borders", {}).values())) for reading in readings]
    for link in sorted(link for links in implied for link in links):
        chosen.setdefault(link.pair, [link])
    for reading, links in zip(readings, implied, strict=True):
        _rename_borders(reading, everywhere | dict(_implied_renames(reading, links, chosen)))


def _borders_by_pair(held: list[Link], stated: list[list[Link]]) -> dict[frozenset[str], list[Link]]:
    found: dict[frozenset[str], dict[str, Link]] = defaultdict(dict)
    parallel: set[frozenset[str]] = set()
    for links in (held, *stated):
        first: dict[frozenset[str], str] = {}
        for link in links:
            found[link.pair].setdefault(link.id, link)
            if first.setdefault(link.pair, link.id) != link.id:
                parallel.add(link.pair)
    return {
        pair: list(links.values())
        if pair in parallel
        else [min(links.values(), key=lambda one: (one not in held, one))]
        for pair, links in found.items()
    }


def _implied_renames(
    reading: Reading, links: list[Link], chosen: dict[frozenset[str], list[Link]]
) -> Iterator[tuple[str, tuple[str, bool]]]:
    for link in links:
        found = [one for one in chosen[link.pair] if one.id == link.id] or chosen[link.pair]
        if len(found) > 1:
            names = " and ".join(name_text(one.id) for one in found)
            reading.fault(f"{names} all join its two areas; give the one that is meant the id {name_text(link.id)}")
        if found[0] != link:
            del reading.implied["borders"][link.id]
            yield link.id, (found[0].id, found[0].origin != link.origin)


def _rename_borders(reading: Reading, renames: Renames) -> None:
    if not renames:
        return
    for table, key in (("borders", "id"), ("capacities", "border"), ("desired_flows", "border")):
        for row in reading.rows.get(table, ()):
            _rename(row, key, renames)
    for command in reading.rows.get("script", ()):
        for row in (command, command.get("capacity"), command.get("desired_flow")):
            if isinstance(row, dict):
                _rename(row, "border", renames)


def _rename(row: RawRow, key: str, renames: Renames) -> None:
    if not isinstance(name := row.get(key), str) or name not in renames:
        return
    row[key], reverse = renames[name]
    if reverse:
        swaps = _OPPOSITES | {"from": "to", "to": "from"}
        turned = {swaps.get(field, field): _turned(field, value) for field, value in row.items()}
        row.clear()
        row.update(turned)


def _turned(field: str, value: Any) -> Any:
    """A desired flow is signed, where a capacity has a figure for each way."""
    return -value if field in ("min_mw", "max_mw") and type(value) in (int, float) else value
