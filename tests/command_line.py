"""Runs `meritdesk` inside the test's own process."""

import io
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple

import pytest

from console.cli import main


class Finished(NamedTuple):
    status: int
    out: str
    err: str


def meritdesk(*arguments):
    out, err = (io.TextIOWrapper(io.BytesIO(), encoding="utf-8", newline="", write_through=True) for _ in range(2))
    with redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    return Finished(stop.value.code, *(stream.buffer.getvalue().decode(errors="replace") for stream in (out, err)))
