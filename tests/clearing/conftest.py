import pytest

from engine.clearing import search


@pytest.fixture
def by_regions(monkeypatch):
    """Plain auctions too go to the search that every other one takes."""
    monkeypatch.setattr(search, "is_plain", lambda _: False)


@pytest.fixture
def by_tables(monkeypatch):
    """An auction that the tables give up fails the test."""
    monkeypatch.setattr(search, "Search", lambda *_: pytest.fail("the tables did not clear this auction"))


@pytest.fixture(params=["tables where they fit", "regions"])
def either_search(request):
    if request.param == "regions":
        request.getfixturevalue("by_regions")
