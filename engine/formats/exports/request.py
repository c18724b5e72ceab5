"""What an export is made from."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from engine.formats.entsoe.writing import Domains, Envelope
from engine.formats.loading import File
from engine.formats.options import NO_OPTIONS, Options
from engine.model.case import Case
from engine.model.market import Market
from engine.model.quarters import Span

if TYPE_CHECKING:
    import xarray

Written = Iterable[tuple[str, bytes] | str]
"""What a writer gives: files by name without the suffix, and warnings of what they leave out."""


@dataclass(frozen=True, eq=False)
class Request:
    """Give what `Format.needs` names. What is costly to make is given as a function, and made only if it is used."""

    envelope: Envelope
    case: Case | Callable[[], Case] | None = None
    market: Market | None = None
    results: Callable[[], dict[str, Any]] | None = None
    series: "Callable[[], xarray.Dataset] | None" = None
    span: Span | None = None
    """The quarter hours that the ENTSO-E documents cover, where they are made from `market`."""
    bsp: str | None = None
    """The provider who asks. It gets its own bids and what is public, and nothing else."""
    table: str | None = None
    """Which table a CSV file or a template holds."""
    received: Sequence[File] = ()
    """The bid documents to acknowledge. They are checked against `market`, if that is given."""
    options: Options = NO_OPTIONS
    refusal: str | None = None
    """Why a desk did not take the `received` documents."""

    @cached_property
    def the_case(self) -> Case:
        if self.case is None:
            raise ValueError("this format needs a case")
        return self.case if isinstance(self.case, Case) else self.case()

    @property
    def the_market(self) -> Market:
        if self.market is None:
            raise ValueError("this format needs a market")
        return self.market

    @cached_property
    def the_results(self) -> dict[str, Any]:
        if self.results is None:
            raise ValueError("this format needs the results document")
        return self.results()

    @property
    def domains(self) -> Domains:
        return Domains(self.market.areas.values() if self.market else self.the_case.areas)
