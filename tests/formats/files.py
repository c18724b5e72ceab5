"""Short ways to make and load files in a test."""

import io
import json
from zipfile import ZIP_DEFLATED, ZipFile

import pytest
from openpyxl import Workbook

from engine.formats import Options, Upload, load
from engine.model.problems import CaseError


def file(name, content):
    if isinstance(content, dict):
        content = json.dumps(content)
    return Upload(name, content.encode() if isinstance(content, str) else content)


def loaded(*files, onto=None, **options):
    """Text on its own is `table.csv`, and a dict `case.json`."""
    names = {dict: "case.json", str: "table.csv", bytes: "table.csv"}
    uploads = [file(names[type(one)], one) if type(one) in names else one for one in files]
    return load(*uploads, options=Options(**options), onto=onto)


def problems(*files, **options):
    with pytest.raises(CaseError) as refusal:
        loaded(*files, **options)
    return [str(problem) for problem in refusal.value.problems]


def problem(*files, **options):
    (only,) = problems(*files, **options)
    return only


def archive(members, method=ZIP_DEFLATED):
    stream = io.BytesIO()
    with ZipFile(stream, "w", method) as packed:
        for name, content in members.items():
            packed.writestr(name, file(name, content).content)
    return stream.getvalue()


def members(content):
    with ZipFile(io.BytesIO(content)) as packed:
        return {name: packed.read(name) for name in packed.namelist()}


def workbook(hidden=(), **sheets):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return Upload("book.xlsx", stream.getvalue())
