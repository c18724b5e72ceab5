import logging

import pytest

from tests.team_server import TeamServer


@pytest.fixture(autouse=True)
def no_fault_is_logged(caplog):
    yield
    assert [
        one.getMessage() for one in caplog.get_records("call") if one.exc_info and one.levelno >= logging.ERROR
    ] == []


@pytest.fixture(scope="module")
def team(tmp_path_factory):
    """A server with an account for each of `PEOPLE`. Each test makes its own desk."""
    with TeamServer(tmp_path_factory.mktemp("team")) as server:
        yield server


@pytest.fixture
def local(tmp_path):
    """A server without accounts."""
    with TeamServer(tmp_path, people={}) as server:
        yield server
