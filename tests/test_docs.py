"""Run the examples in the README and the docs, and check what those pages point to."""

import doctest
import inspect
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from typer.main import get_command
from typer.testing import CliRunner

import mpsgen
from mpsgen.cli import app
from mpsgen.solvers import SOLVERS

pytestmark = pytest.mark.usefixtures("highs_in_process")

ROOT = Path(__file__).parent.parent
PAGES = {path.name: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
TEXTS = {name: path.read_text(encoding="utf-8") for name, path in PAGES.items()}


def blocks(page):
    return re.findall(r"^```(\w+) ?(\S*)\n(.*?)^```", TEXTS[page], re.MULTILINE | re.DOTALL)


def timeless(text):
    return re.sub(r"\d+\.\d+ s\b|\d+\.\d+\.\d+", "#", text)


@pytest.mark.parametrize("page", [page for page in PAGES if "```console" in TEXTS[page]])
def test_console_examples(page, write, need, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for language, name, body in blocks(page):
        if name:
            write(name, body)
        for example in body.split("$ ")[1:] if language == "console" else ():
            command, _, shown = example.partition("\n")
            for solver in SOLVERS.values():
                need(solver.available() or not re.search(f"{solver.name}|{solver.program}", command), solver.name)
            program, *arguments = shlex.split(command)
            if program != "mpsgen":
                subprocess.run([program, *arguments], check=True, env={**os.environ, "PYTHON": sys.executable})
                continue
            done = CliRunner().invoke(app, arguments, catch_exceptions=False)
            assert done.exit_code == shown.startswith("NOT PROTECTED"), done.output
            expected = re.escape(timeless(shown or "...\n")).replace(re.escape("...\n"), "(?:.*\n)*")
            assert re.fullmatch(expected, timeless(done.stdout)), done.stdout


def test_python_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = "\n".join(body for _, _, body in blocks("python-api.md"))
    outcome = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, {}, "python-api.md", None, 0))
    assert (outcome.failed, outcome.attempted > 10) == (0, True)


def test_the_whole_api_and_every_json_key_are_documented():
    for name in set(mpsgen.__all__) - {"__version__"}:
        thing = getattr(mpsgen, name)
        words = [name, *(inspect.signature(thing).parameters if inspect.isfunction(thing) else ())]
        assert all(re.search(rf"[`( ]{word}\b", TEXTS["python-api.md"]) for word in words), name
    assert [key for key in mpsgen.audit("case9", []).to_dict() if f"`{key}`" not in TEXTS["verification.md"]] == []


def test_every_family_of_rows_is_tied_to_its_function():
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "mpsgen/formulations").glob("*.py"))
    families = re.findall(r"^def (\w+_rows)\([^)]*\) -> (?:list\[)?Rows", source, re.MULTILINE)
    assert set(re.findall(r"`(\w+_rows)`", TEXTS["formulations.md"])) == set(families) != set()


@pytest.mark.parametrize("page", PAGES)
def test_links_and_flags_exist(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", TEXTS[page]):
        path = PAGES[page].parent / (target or page)
        assert path.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [title.lower().replace(",", "").replace(" ", "-") for title in titles]
    flags = {
        flag for command in get_command(app).commands.values() for option in command.params for flag in option.opts
    }
    assert set(re.findall(r"(?<![\w-])--[a-z][a-z-]*", TEXTS[page])) - flags <= {"--help", "--freemps"}
