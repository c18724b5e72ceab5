"""The OpenAPI document, made from the table of operations and their models."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from importlib.metadata import version
from typing import Any

from pydantic.json_schema import models_json_schema

from console.server.api.idempotency import KEPT_DAYS
from console.server.api.models import STATUS, Failure
from console.server.api.operations import JSON_BYTES, OPERATIONS, Operation
from console.server.api.reading import EXPORTS
from console.server.api.routing import AT_ONCE, BURST, KEY_PATTERN, REQUESTS_PER_S
from console.server.handlers import API_ROOT
from engine.formats.exports.files import MEDIA_TYPES
from engine.formats.exports.schemas import SchemaGenerator, as_written, standard
from engine.model.limits import FILE_BYTES
from engine.reports.catalogue import REPORTS

Schema = dict[str, Any]

_BYTES = {"schema": {"type": "string", "format": "binary"}}
_PATH_PARTS: dict[str, Schema] = {
    "desk": {"minLength": 1},
    "report": {"enum": list(REPORTS)},
    "format": {"enum": list(EXPORTS)},
}
_ABOUT = (
    "Send commands and files to a desk, and read what came of them. What a token may do and see follows its user's "
    f"role. A JSON body has at most {JSON_BYTES:,} bytes and a file {FILE_BYTES:,}. A user may send {REQUESTS_PER_S} "
    f"requests a second, {BURST} in a burst and {AT_ONCE} at once."
)


def _parameters(operation: Operation) -> Iterator[Schema]:
    for name in re.findall(r"{(\w+)}", operation.path):
        yield {"name": name, "in": "path", "required": True, "schema": {"type": "string"} | _PATH_PARTS[name]}
    query = standard(operation.query.model_json_schema(schema_generator=SchemaGenerator))
    for name, schema in query["properties"].items():
        about = {"description": schema.pop("description")} if "description" in schema else {}
        # A parameter is left out, and never null.
        yield {"name": name, "in": "query", "schema": schema["anyOf"][0] if "anyOf" in schema else schema} | about
    if operation.changes:
        about = {"description": f"A repeat of the request with this key, within {KEPT_DAYS} days, acts once."}
        yield {"name": "Idempotency-Key", "in": "header", "schema": {"type": "string", "pattern": KEY_PATTERN}} | about


def _described(operation: Operation, content: dict[Any, Schema]) -> Schema:
    files: Schema = {media_type.partition(";")[0]: {} for media_type in MEDIA_TYPES.values()}
    success = {"description": "Done", "content": files if operation.answer == "file" else content[operation.answer]}
    failures = {str(status): {"$ref": f"#/components/responses/{status}"} for status in STATUS.values()}
    described: Schema = {
        "operationId": operation.name,
        "summary": operation.load().__doc__,
        "parameters": list(_parameters(operation)),
        "responses": {str(operation.status): success} | failures,
    }
    if operation.body:
        body = {"application/octet-stream": _BYTES} if operation.body == "file" else content[operation.body]
        described["requestBody"] = {"required": True, "content": body}
    return described


@cache
def openapi_document(prefix: str = "") -> Schema:
    used: list[Any] = [
        Failure,
        *(model for one in OPERATIONS for model in (one.body, one.answer) if isinstance(model, type)),
    ]
    references, definitions = models_json_schema(
        [(model, "validation") for model in dict.fromkeys(used)],
        ref_template="#/components/schemas/{model}",
        schema_generator=SchemaGenerator,
    )
    schemas = standard(definitions["$defs"])
    as_written(schemas)
    for row in schemas.values():
        if {"by", "user", "do"} <= row.get("properties", {}).keys():
            for ignored in ("by", "user"):
                row["properties"][ignored] = {"description": "Ignored: it comes from the token."}
    content = {model: {"application/json": {"schema": schema}} for (model, _), schema in references.items()}
    paths: dict[str, Schema] = defaultdict(dict)
    for operation in OPERATIONS:
        paths[operation.path][operation.method.lower()] = _described(operation, content)
    causes = {status: " or ".join(cause for cause in STATUS if STATUS[cause] == status) for status in STATUS.values()}
    return {
        "openapi": "3.1.0",
        "info": {"title": "Merit Desk", "version": version("meritdesk"), "description": _ABOUT},
        "servers": [{"url": prefix + API_ROOT}],
        "security": [{"token": []}],
        "paths": dict(paths),
        "components": {
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
            "responses": {
                str(status): {"description": text, "content": content[Failure]} for status, text in causes.items()
            },
            "schemas": schemas,
        },
    }
