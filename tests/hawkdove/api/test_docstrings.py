"""Each public name documents its arguments, and has an example that runs."""

import ast
import doctest
import inspect
import re
from pathlib import Path

import pytest

import hawkdove
from scenario.imitation import RULES

PACKAGES = ("abm.", "analysis.", "scenario.")


@pytest.mark.parametrize("name", hawkdove.__all__)
def test_the_sections_are_there(name):
    public = getattr(hawkdove, name)
    text = inspect.getdoc(public)
    assert ">>>" in text.partition("Example:")[2]
    if inspect.isfunction(public) or name.endswith("Model"):
        arguments = re.findall(r"^    \**(\w+):", text.partition("\n\nRa")[0], re.MULTILINE)
        assert arguments == list(inspect.signature(public).parameters)
        assert "Raises:" in text or not arguments
    if inspect.isfunction(public) and inspect.signature(public).return_annotation is not None:
        assert "Returns:" in text


@pytest.mark.parametrize(
    "name", [x for x in hawkdove.__all__ if x[0].isupper() and x != "Scenario"]
)
def test_the_members_of_a_class_are_described(name):
    public = getattr(hawkdove, name)
    ours = [x for x in public.__mro__ if x.__module__.startswith(PACKAGES)]
    members = {
        key
        for each in ours
        for key, value in vars(each).items()
        if key[0] != "_" and (inspect.isroutine(value) or isinstance(value, property))
    }
    assert [key for key in members if not inspect.getdoc(getattr(public, key))] == []


@pytest.mark.slow
@pytest.mark.parametrize("name", hawkdove.__all__)
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, rules = inspect.getdoc(getattr(hawkdove, name)), set(RULES)
    example = doctest.DocTestParser().get_doctest(text, {"hawkdove": hawkdove}, name, None, 0)
    try:
        assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example).failed == 0
    finally:
        for added in RULES.keys() - rules:
            del RULES[added]


def test_editors_see_the_same_names():
    stub = ast.parse(Path(hawkdove.__file__).with_suffix(".pyi").read_text(encoding="utf-8"))
    imports = (node for node in stub.body if isinstance(node, ast.ImportFrom))
    assert {x.name: node.module for node in imports for x in node.names} == hawkdove._HOMES
