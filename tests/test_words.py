"""What a planner reads uses the glossary's words, and none of the jargon that they replace."""

import ast
import re

import pytest
import typer

from ermcore import ReadOptions, Scenario
from ermcore.cli import app
from ermcore.planners.registry import POLICIES
from tests.conftest import ROOT

REPLACED = {
    r"\bfloor\b": "ideal response",
    r"figures only": "summary copy",
    r"\bchains?\b": "sampled future",
    r"\barms?\b": "policy",
    r"\bagents?\b": "unit",
    r"\b(a|the) filter\b": "coordinator",
    r"\bh[eo]ld[- ]out\b": "test days",
    r"\bKS\b": "largest gap between the curves",
    r"\breplications?\b": "repeat",
    r"\bfixed fleet": "static",
}
EXPLAINED_BY = {"EPSG": "coordinate system", "p-median": "shortest drive"}
"""These may appear only beside their plain words."""

CODE = re.compile(r"`[^`]*`|--[\w-]+|\{\{.*?\}\}|\{%.*?%\}|\w+\(datum[^)]*\)", re.DOTALL)


def jargon(text):
    prose = " ".join(CODE.sub("", text).lower().split())
    found = [f"say “{plain}”" for word, plain in REPLACED.items() if re.search(word, prose, re.IGNORECASE)]
    return found + [
        f"explain {word} as “{plain}”"
        for word, plain in EXPLAINED_BY.items()
        if word.lower() in prose and plain not in prose
    ]


def help_texts(command=None):
    command = command or typer.main.get_command(app)
    yield command.help
    yield from (getattr(option, "help", None) for option in command.params)
    for subcommand in getattr(command, "commands", {}).values():
        yield from help_texts(subcommand)


def settings_texts():
    yield from (policy.summary for policy in POLICIES.values())
    for settings in (Scenario, ReadOptions, *POLICIES.values()):
        for field in settings.model_fields.values():
            yield from (field.title, field.description)


def report_texts():
    """The templates, and every string but docstrings and keys: those have no space and no capital."""
    folder = ROOT / "ermcore" / "report"
    yield from (template.read_text() for template in folder.glob("templates/*.html"))
    for module in folder.rglob("*.py"):
        nodes = list(ast.walk(ast.parse(module.read_text())))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            is_text = isinstance(node, ast.Constant) and isinstance(node.value, str)
            if is_text and node not in docstrings and re.search(r"[ A-Z]", node.value):
                yield node.value


@pytest.mark.parametrize("source", [help_texts, settings_texts, report_texts])
def test_no_jargon_reaches_a_planner(source):
    texts = list(filter(None, source()))
    assert len(texts) > 100
    assert {text: jargon(text) for text in texts if jargon(text)} == {}


@pytest.mark.parametrize(
    ("text", "faults"),
    [
        ("The floor, on held-out days.", 2),
        ("Such as EPSG:2274.", 1),
        ("The coordinate system, such as EPSG:2274.", 0),
        ("Lower `chains`, or give --replications.", 0),
    ],
)
def test_jargon_is_told_from_the_names_of_settings(text, faults):
    assert len(jargon(text)) == faults


def test_the_glossary_defines_every_plain_word():
    glossary = (ROOT / "docs" / "glossary.md").read_text().lower()
    plain = {*REPLACED.values(), *EXPLAINED_BY.values()}
    assert [word for word in plain if f"\n| {word} " not in glossary] == []
