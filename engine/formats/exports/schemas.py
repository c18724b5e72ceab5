"""The JSON Schemas of the case and the results documents, made from the models."""

from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema

from engine.formats.exports.result_rows import Results
from engine.model.bid_table import BidTable
from engine.model.case import Case

Schema = dict[str, Any]

_BOUNDS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}


class SchemaGenerator(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def encode_default(self, dft: Any) -> Any:
        """An empty table of bids is an empty list."""
        return [] if isinstance(dft, BidTable) else super().encode_default(dft)


def standard(part: Any) -> Any:
    """Without pydantic's own keywords, which a validator would pass over."""
    if isinstance(part, list):
        return list(map(standard, part))
    if not isinstance(part, dict):
        return part
    return {_BOUNDS.get(key, key): standard(value) for key, value in part.items() if key != "discriminator"}


def _schema(model: type[BaseModel], title: str) -> Schema:
    schema: Schema = standard(model.model_json_schema(schema_generator=SchemaGenerator))
    return {"$schema": SchemaGenerator.schema_dialect} | schema | {"title": f"Merit Desk {title}, format 1"}


def as_written(definitions: Schema) -> None:
    """Amend the models' schemas to what a document may give."""
    for row in definitions.values():
        # A row's `start` may come from the case's, or from its own `at`.
        is_row = row.get("additionalProperties") is False
        required = [name for name in row.pop("required", ()) if name != "start" or not is_row]
        if "do" in row.get("properties", ()):
            required = ["do", *(name for name in required if name != "do")]
        row.update({"required": required} if required else {})
    definitions["Demand"]["properties"]["at"]["anyOf"].append({"const": "now"})


def case_schema() -> Schema:
    """The shape of a case. What must hold between fields and rows is checked only by loading it."""
    schema = _schema(Case, "case")
    as_written(schema["$defs"])
    return schema


def results_schema() -> Schema:
    return _schema(Results, "results")
