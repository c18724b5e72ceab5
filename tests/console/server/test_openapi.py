import subprocess
import sys

import jsonschema

from console.server.api.operations import OPERATIONS
from tests.team import EXAMPLES

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance,ignored_auth"
SETTINGS = """
[parameters]
"path.desk" = "{desk}"

[[operations]]
include-operation-id = "change_desk"
parameters = {{ "path.desk" = "{spare}" }}
"""


def test_the_document_lists_every_operation_and_takes_every_command(team):
    document = team.ask(None, "GET", "/openapi.json").json()
    listed = {(method.upper(), path) for path, methods in document["paths"].items() for method in methods}
    assert listed == {(operation.method, operation.path) for operation in OPERATIONS}
    batch = jsonschema.Draft202012Validator(document | {"$ref": "#/components/schemas/Batch"})
    batch.validate({"commands": [{"do": do} | fields for do, fields in EXAMPLES.items()]})
    assert not batch.is_valid({"commands": [{"do": "put_bid"}]})


def test_schemathesis_finds_no_server_error(team, tmp_path, needs_module):
    """Archiving gets a desk of its own, so that the other operations meet one that is open."""
    needs_module("schemathesis")
    (tmp_path / "schemathesis.toml").write_text(SETTINGS.format(desk=team.desk("10:10"), spare=team.desk()))
    options = {
        "--url": f"{team.url}api/v1",
        "--header": f"Authorization: Bearer {team.tokens['tom']}",
        "--checks": CHECKS,
        "--phases": "fuzzing",
        "--max-examples": "12",
        "--suppress-health-check": "all",
        "--request-timeout": "120",
        "--generation-database": "none",
        "--seed": "1",
    }
    command = [sys.executable, "-c", "from schemathesis.cli import schemathesis; schemathesis()", "run", "--no-shrink"]
    command += [f"{team.url}api/v1/openapi.json", *(word for pair in options.items() for word in pair)]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=900, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    assert f"Tested: {len(OPERATIONS)}" in done.stdout
