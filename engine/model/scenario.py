"""What turns a case into a training scenario."""

from engine.model.commands import Command
from engine.model.fields import Row


class Scenario(Row):
    """The briefing, the objectives and a model solution."""

    briefing: str = ""
    solution: tuple[Command, ...] = ()
