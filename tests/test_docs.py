"""The examples in the README and the manual run, and their links lead somewhere.

A page runs from top to bottom in an empty folder. `python` blocks share one namespace, and are doctests if they have
prompts. `sh` blocks run in bash. In a `console` block, the lines after each `$ ` command must appear in its output,
where `...` matches anything. A block with `title="name"` is written to that file. `<!-- not run -->` above a block
leaves it out.
"""

import doctest
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote

import pytest
from markdown_it import MarkdownIt

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
COMMANDS = 'python() { "$PYTHON" "$@"; }; meritdesk() { "$PYTHON" -m console "$@"; }\n'
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())


def tokens(page):
    return MarkdownIt("commonmark").enable("table").parse(page.read_text(encoding="utf-8"))


def examples(page):
    parsed = tokens(page)
    for before, token in zip([None, *parsed], parsed, strict=False):
        if token.type == "fence" and not (before and before.content.strip() == "<!-- not run -->"):
            yield token


def shell(script, bash):
    variables = os.environ | {"PYTHON": sys.executable, "PYTHONPATH": str(ROOT), "PYTHONUTF8": "1"}
    command = [bash, "-e", "-o", "pipefail", "-c", COMMANDS + re.sub(r"python3? launch\.py", "meritdesk", script)]
    merged = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    return subprocess.run(command, env=variables, encoding="utf-8", timeout=300, **merged)


def run_session(text, bash):
    for command, shown in re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", text, re.MULTILINE):
        done = shell(command, bash)
        assert done.returncode == 0 or "Error" in shown, f"{command}\n{done.stdout}"
        wanted = "...".join(["", *(" ".join(line.split()) for line in shown.splitlines()), ""])
        matches = doctest.OutputChecker().check_output(wanted, " ".join(done.stdout.split()), doctest.ELLIPSIS)
        assert matches, f"{command} gave\n{done.stdout}"


def run_python(text, namespace, page, line):
    if not text.lstrip().startswith(">>>"):
        exec(compile("\n" * line + text, str(page), "exec"), namespace)
        return
    test = doctest.DocTestParser().get_doctest(text, namespace, page.name, str(page), line)
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert not runner.run(test, clear_globs=False).failed
    namespace.update(test.globs)


def run_page(page, needs):
    namespace = {"__name__": "__main__"}
    for block in examples(page):
        language = block.info.partition(" ")[0]
        if title := re.search(r'title="([^"]+)"', block.info):
            Path(title[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(title[1]).write_text(block.content, encoding="utf-8")
        elif language == "python":
            run_python(block.content, namespace, page, block.map[0] + 1)
        elif language in ("sh", "bash"):
            done = shell(block.content, needs("bash"))
            assert done.returncode == 0, f"{block.content}\n{done.stdout}"
        elif language == "console":
            run_session(block.content, needs("bash"))


@each_page
def test_examples_run(page, needs, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "assets", tmp_path / "assets")
    monkeypatch.chdir(tmp_path)
    run_page(page, needs)


@pytest.mark.parametrize("block", ["sh\nfalse\ntrue", "console\n$ echo 4\n5", "python\n>>> 2 + 2\n5"])
def test_a_wrong_example_is_noticed(block, needs, tmp_path):
    page = tmp_path / "page.md"
    page.write_text(f"```{block}\n```\n")
    with pytest.raises(AssertionError):
        run_page(page, needs)


@each_page
def test_links_lead_to_files(page):
    inline = [child for token in tokens(page) for child in token.children or ()]
    targets = {child.attrGet("href") or child.attrGet("src") or "" for child in inline}
    local = {unquote(target.partition("#")[0]) for target in targets if ":" not in target}
    assert [target for target in local if not (page.parent / target).exists()] == []
