"""How a scenario's model solution scores, beside doing nothing and the stored mistake: the author's check."""

from collections.abc import Iterator

from console.commands.columns import table
from console.commands.terminal import printable
from engine.model.case import Case
from engine.training.playthrough import unplayed
from engine.training.scoring import Run


def _warnings(runs: dict[str, Run]) -> Iterator[str]:
    for name, run in runs.items():
        perfect = run.objectives_met == len(run.verdicts)
        if name == "Model solution" and not perfect:
            yield "The model solution does not meet every objective."
        elif name != "Model solution" and perfect and run.verdicts:
            yield f"{name} meets every objective: tighten one."
    if "The mistake" in runs:
        refused = {action.refusal for action in runs["The mistake"].market.actions}
        refused -= {None, *(action.refusal for action in runs["Doing nothing"].market.actions)}
        yield from (
            printable(f"A command of the mistake was refused: {reason}") for reason in sorted(map(str, refused))
        )


def scorecard(case: Case) -> Iterator[str]:
    played = unplayed(case)
    task, when = played.task, played.market.time_text
    runs = {"Model solution": played.replayed(task.scenario.solution), "Doing nothing": played.replayed(())}
    if task.scenario.mistake:
        runs["The mistake"] = played.replayed(task.scenario.mistake.commands)
    yield from ("", printable(f"== Scenario: {task.area} from {when(task.span.start)} to {when(task.span.end)}"))
    yield from ("", "Score")
    yield from table(
        ("Run", ">Uncovered MWh", ">Net payment €", ">Missed gates", ">Late justifications", ">Objectives met"),
        (
            (name, f"{mwh:,.1f}", f"{eur:z,.0f}", str(gates), str(late), f"{run.objectives_met} of {len(run.verdicts)}")
            for name, run in runs.items()
            for mwh, eur, gates, late in [run.score]
        ),
    )
    if task.scenario.objectives:
        yield from ("", "Objectives")
        yield from table(
            ("Objective", "Limit", *(f">{name}" for name in runs)),
            (
                (each[0].objective.text, each[0].limit_text, *(f"{one.text}, {one.state}" for one in each))
                for each in zip(*(run.verdicts for run in runs.values()), strict=True)
            ),
        )
    if warnings := [*_warnings(runs)]:
        yield from ("", *warnings)
