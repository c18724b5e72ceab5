"""What screens are built from: elements, controls, forms, tables and plots, in the console's look."""

from console import colours
from console.kit import text
from console.kit.controls import button, checkbox, field, menu, segmented, select, slider, text_input
from console.kit.files import file_button, file_drop
from console.kit.forms import Action, Field, Form, Values
from console.kit.layout import (
    badge,
    card,
    direction,
    empty,
    facts,
    grid,
    key_figure,
    legend,
    muted,
    note,
    row,
    sign,
    spacer,
    stack,
)
from console.kit.nodes import Child, Node, View, h
from console.kit.plots import Reading, clock_axis, milliseconds, new_figure, plot, set_range, themed
from console.kit.table import Column, Record, Table, plain_table
from console.kit.text import explained
from console.kit.work import Job, Later, progress

__all__ = [
    "Action",
    "Child",
    "Column",
    "Field",
    "Form",
    "Job",
    "Later",
    "Node",
    "Reading",
    "Record",
    "Table",
    "Values",
    "View",
    "badge",
    "button",
    "card",
    "checkbox",
    "clock_axis",
    "colours",
    "direction",
    "empty",
    "explained",
    "facts",
    "field",
    "file_button",
    "file_drop",
    "grid",
    "h",
    "key_figure",
    "legend",
    "menu",
    "milliseconds",
    "muted",
    "new_figure",
    "note",
    "plain_table",
    "plot",
    "progress",
    "row",
    "segmented",
    "select",
    "set_range",
    "sign",
    "slider",
    "spacer",
    "stack",
    "text",
    "text_input",
    "themed",
]
