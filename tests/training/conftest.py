import pytest

from engine.desk import Desks


@pytest.fixture
def desks():
    with Desks() as opened:
        yield opened
