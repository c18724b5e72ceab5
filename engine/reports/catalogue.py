"""Every report on a market, in one table that the command line, the console and the API share."""

from collections.abc import Callable
from difflib import get_close_matches
from typing import Literal, NamedTuple

from engine.model.problems import CaseError, Problem
from engine.reports import activations, afrr, coupling, effects, operation, statements, volumes
from engine.reports.elastic_demand import elastic_demand
from engine.reports.paradoxical_rejection import paradoxical_rejection
from engine.reports.period import Period
from engine.reports.publication import publication
from engine.reports.table import Findings, Report
from engine.reports.unavailable_bids import unavailable_bids

Group = Literal["Settlement", "Monitoring", "Reruns", "Records"]
Audience = Literal["public", "provider", "operators"]
"""Who may see a report. A provider may see one for providers only with itself as the `party`."""


class ReportKind(NamedTuple):
    title: str
    group: Group
    basis: str
    about: str
    find: Callable[[Period], Findings]
    nothing: str
    """What it says when it has no rows."""
    audience: Audience = "operators"
    party: Literal["tso", "provider"] | None = None

    @property
    def reruns(self) -> bool:
        """Whether it runs auctions again, and so may take minutes."""
        return self.group == "Reruns"


_NO_AUCTION = "No auction ran for this period."
_NO_CYCLE = "No aFRR cycle ran in this period."
_NO_ELASTIC = "No elastic demand was cleared for this period."
_NOT_SETTLED = "No energy was settled in this period."

REPORTS: dict[str, ReportKind] = {
    "settlement": ReportKind(
        "Settlement totals",
        "Settlement",
        "Rules S1 to S4",
        "What each TSO and provider receives or pays, and what each border earned.",
        statements.settlement_totals,
        _NOT_SETTLED,
    ),
    "tso-statement": ReportKind(
        "TSO statement",
        "Settlement",
        "Rules S1 to S4",
        "Every line of a TSO's account, with other TSOs and with its providers, and the auction that it comes from.",
        statements.tso_statement,
        _NOT_SETTLED,
        party="tso",
    ),
    "provider-statement": ReportKind(
        "Provider statement",
        "Settlement",
        "Rules S1, S3 and D8",
        "Every line of a provider's account, and the auction that it comes from.",
        statements.provider_statement,
        _NOT_SETTLED,
        audience="provider",
        party="provider",
    ),
    "requested-volume": ReportKind(
        "Requested against offered",
        "Monitoring",
        "mFRR Art. 13(1)(c), aFRR Art. 13(1)(b)",
        "The energy that each TSO asked for, beside what its own bids offered.",
        volumes.requested_volume,
        _NO_AUCTION,
    ),
    "elastic-demand": ReportKind(
        "Elastic demand",
        "Monitoring",
        "mFRR Art. 13(1)(b)",
        "How much demand had a price, how far it was met, and how often it set the price.",
        elastic_demand,
        _NO_ELASTIC,
    ),
    "activation-deviations": ReportKind(
        "Activation deviations",
        "Monitoring",
        "mFRR Art. 13(1)(d), aFRR Art. 13(5)",
        "Where a TSO activated another volume than the platform selected.",
        activations.activation_deviations,
        "No bid was selected or activated in this period.",
    ),
    "paradoxical-rejection": ReportKind(
        "Paradoxical rejection",
        "Monitoring",
        "mFRR Art. 13(1)(e)",
        "Volume that was rejected though it would have gained at its area's price.",
        paradoxical_rejection,
        "No bid was paradoxically rejected in this period.",
    ),
    "unavailable-bids": ReportKind(
        "Unavailable bids",
        "Monitoring",
        "mFRR Art. 13(1)(f), aFRR Art. 13(1)(e)",
        "Volume that was withheld from the platform, by who asked and why.",
        unavailable_bids,
        "No bid was withheld or lowered in this period.",
    ),
    "capacity": ReportKind(
        "Available capacity",
        "Monitoring",
        "mFRR Art. 13(1)(h), aFRR Art. 13(1)(g)",
        "The capacity that each process found on each border, and how often it was closed or full.",
        volumes.available_capacity,
        "No auction with a border ran for this period.",
    ),
    "afrr-deviations": ReportKind(
        "aFRR delivery",
        "Monitoring",
        "aFRR Art. 13(1)(c) and 13(3)",
        "The energy that was selected in each area, against what its providers delivered.",
        afrr.afrr_deviations,
        "No aFRR bid was selected in this period.",
    ),
    "afrr-pricing": ReportKind(
        "aFRR pricing",
        "Monitoring",
        "aFRR Art. 13(1)(f)",
        "What marginal pricing paid beyond the bids' own prices, and how far prices moved and parted.",
        afrr.afrr_pricing,
        "No aFRR cycle had a price in this period.",
    ),
    "desired-flows": ReportKind(
        "Desired flows",
        "Monitoring",
        "RR Art. 11(3)",
        "Whether each desired flow was reached, and what it cost those who asked.",
        operation.desired_flows,
        "No auction had a desired flow in this period.",
    ),
    "bands-and-losses": ReportKind(
        "Bands and losses",
        "Monitoring",
        "RR Art. 11(2) and 13(3)(e)",
        "How far needs were over-met within their tolerance bands, and the energy lost on links.",
        operation.bands_and_losses,
        "No auction had a tolerance band or a lossy link in this period.",
    ),
    "fallbacks": ReportKind(
        "Fall-backs",
        "Monitoring",
        "mFRR Art. 3(11), RR Art. 13(6)",
        "Auctions and cycles without a proven result, and areas that were cut off.",
        operation.fallbacks,
        _NO_AUCTION,
    ),
    "coupling-gain": ReportKind(
        "Gain from coupling",
        "Reruns",
        "This project's own measure",
        "Every auction and aFRR cycle, against the same with each area alone.",
        coupling.coupling_gain,
        _NO_AUCTION,
    ),
    "elastic-demand-effect": ReportKind(
        "Effect of elastic demand",
        "Reruns",
        "mFRR Art. 13(1)(b)(ii)",
        "Auctions with elastic demand, run again without it and with the same volume at any price.",
        effects.elastic_demand_effect,
        _NO_ELASTIC,
    ),
    "counter-activations": ReportKind(
        "Counter-activations",
        "Reruns",
        "mFRR Art. 13(1)(g), RR Art. 13(5)",
        "Scheduled and RR auctions, run again with as few counter-activations as they allow.",
        effects.counter_activation_effect,
        "No scheduled or RR auction ran for this period.",
    ),
    "bid-size": ReportKind(
        "Maximum bid size",
        "Reruns",
        "mFRR Art. 13(4)",
        "Auctions run again with larger bids split into pieces of the maximum size, and with them cut to it.",
        effects.bid_size_effect,
        _NO_AUCTION,
    ),
    "afrr-least-volume": ReportKind(
        "Cost of least aFRR volume",
        "Reruns",
        "aFRR Art. 13(1)(d)",
        "aFRR cycles, run again for the most surplus instead of the least volume.",
        afrr.least_volume_effect,
        _NO_CYCLE,
    ),
    "publication": ReportKind(
        "Publication",
        "Records",
        "mFRR Art. 3, 4(4) and 9(9)",
        "Anonymised bids, activated volumes, prices, exchanges and changes of each quarter hour that has ended.",
        publication,
        "Nothing is published for this period. A quarter hour is published once it has ended.",
        audience="public",
    ),
    "actions": ReportKind(
        "Action log",
        "Records",
        "Every command",
        "Who did what, and when. The newest comes first.",
        operation.action_log,
        "No command was given in this period.",
    ),
}


def find_report(name: str) -> ReportKind:
    if name not in REPORTS:
        near = get_close_matches(name, REPORTS, n=1)
        hint = f"did you mean {near[0]}?" if near else f"the reports are {', '.join(REPORTS)}"
        raise CaseError(Problem(f"there is no report {name[:60]!r}; {hint}", field="report"))
    return REPORTS[name]


def build_report(name: str, period: Period) -> Report:
    """A report on a period. Reports on the same `Period` share the work that they have in common."""
    kind = find_report(name)
    figures, tables = kind.find(period)
    title = f"{kind.title}: {period.party}" if kind.party and period.party else kind.title
    if not any(map(len, tables)):
        return Report(name, title, kind.basis, kind.about, {}, (), period.span, kind.nothing)
    return Report(name, title, kind.basis, kind.about, figures, tuple(tables), period.span)
