"""What one user was last shown of a desk, kept so that the next change costs only what changed."""

from engine.access import Person, ProviderView
from engine.desk.desk import Desk
from engine.model.market import Market
from engine.model.scenario import Scenario
from engine.training.hiding import hidden_market


class Sight:
    """Threads may race to replace what it keeps. That costs only time, as each answer is made from its question."""

    def __init__(self) -> None:
        self._view: ProviderView | None = None
        self._hidden: tuple[Market, Market] | None = None

    def view(self, whole: Market, provider: Person, *, keep: bool = True) -> ProviderView:
        view = self._view
        if view is None or view.whole is not whole:
            view = ProviderView(whole, provider, view)
            if keep:
                self._view = view
        return view

    def redacted(self, whole: Market, person: Person, *, keep: bool = True) -> Market:
        """Without other providers' rows, for a provider."""
        return self.view(whole, person, keep=keep).market if person.provider else whole

    def unspoilt(self, market: Market, scenario: Scenario) -> Market:
        """Without what the scenario still has in store."""
        known = self._hidden
        if known is None or known[0] is not market:
            self._hidden = known = market, hidden_market(market, scenario)
        return known[1]


class Sights:
    """All of a user's pages and requests share one `Sight` of each desk."""

    def __init__(self) -> None:
        self._known: dict[tuple[str, Person], Sight] = {}

    def at(self, desk: Desk, person: Person) -> Sight:
        return self._known.setdefault((desk.id, person), Sight())
