"""A scenario's briefing and its objectives, for the training bar and the Training screen alike."""

import re
from itertools import groupby

from console.kit import Child, Node, explained, h
from engine.model.scenario import Level
from engine.training.scoring import State, Verdict

LEVELS: dict[Level, str] = {"first-steps": "First steps", "routine": "Routine", "advanced": "Advanced"}
_MARKS: dict[State, tuple[str, str]] = {"met": ("✓", "Met"), "failed": ("✗", "Not met"), "open": ("○", "Open")}
_ITEM = re.compile(r"\s*(?:(-)|\d+\.)\s+")


def _kind(line: str) -> str:
    if item := _ITEM.match(line):
        return "ul" if item[1] else "ol"
    return "p" if line.strip() else ""


def prose(text: str) -> Node:
    """Paragraphs parted by empty lines, and lists whose lines begin with `-` or `1.`. Nothing else is markup."""
    blocks: list[Child] = []
    for kind, lines in groupby(text.splitlines(), _kind):
        if kind == "p":
            blocks.append(h("p", explained(" ".join(lines))))
        elif kind:
            blocks.append(h(kind, (h("li", explained(_ITEM.sub("", line, count=1))) for line in lines)))
    return h(".prose", blocks)


def mark(state: State) -> Node:
    shape, name = _MARKS[state]
    return h(f"span.verdict.{state}", shape, role="img", aria_label=name)


def objective_list(verdicts: list[Verdict], *, values: bool = True) -> Node:
    def line(verdict: Verdict) -> Node:
        wording = h("div", explained(verdict.objective.text), h("p.muted", verdict.limit_text))
        return h("li", mark(verdict.state), wording, values and h("b", verdict.text))

    return h("ul.objectives", map(line, verdicts), aria_label="Objectives")
