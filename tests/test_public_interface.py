"""The library from outside: its types, its docstrings, and a start-up that loads nothing heavy."""

import ast
import inspect
import re
import subprocess
import sys

import pytest

import ermcore
from tests.conftest import ROOT

FUNCTIONS = [name for name in ermcore.__all__ if inspect.isfunction(getattr(ermcore, name))]
NEVER_FAIL = {"figures_only"}


def entries(docstring, title):
    """The names that a section explains, or None if there is no such section."""
    section = re.search(rf"^{title}:\n((?: {{4}}.+\n?)+)", docstring, re.MULTILINE)
    return section and re.findall(r"^ {4}\**(\w+): \S", section[1], re.MULTILINE)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_explains_its_arguments_result_and_errors(name):
    function = getattr(ermcore, name)
    docstring, signature = inspect.getdoc(function) or "", inspect.signature(function)
    assert entries(docstring, "Args") == list(signature.parameters)
    assert (entries(docstring, "Returns") is None) == (signature.return_annotation is None)
    errors = entries(docstring, "Raises") or []
    assert bool(errors) != (name in NEVER_FAIL)
    assert all(issubclass(getattr(ermcore, error), ermcore.ErmError) for error in errors)


def test_type_checkers_and_python_see_the_same_names():
    *_, listed = ast.parse((ROOT / "ermcore" / "__init__.pyi").read_text()).body
    assert sorted(ast.literal_eval(listed.value)) == ermcore.__all__
    assert (ROOT / "ermcore" / "py.typed").exists()


def test_importing_the_package_loads_no_numerical_library():
    script = "import sys, ermcore; print(sorted({'numpy', 'pandas', 'numba'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True) == "[]\n"


def test_mypy_refuses_a_misspelt_name_and_a_wrong_argument(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import ermcore\n"
        "run: ermcore.Run = ermcore.simulate(ermcore.load_city(), days=1)\n"
        "ermcore.simulat\n"
        "ermcore.simulate(ermcore.load_city(), days='one')\n"
    )
    # Without the installed libraries, whose types take half a minute to read and do not matter here.
    flags = ["--config-file=", "--no-site-packages", "--ignore-missing-imports", "--follow-imports=silent"]
    command = [sys.executable, "-m", "mypy", *flags, f"--cache-dir={tmp_path}", script]
    said = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    assert re.findall(r":(\d): error: .*\[(.+)]", said) == [("3", "attr-defined"), ("4", "arg-type")], said


@pytest.mark.parametrize(
    "policy", ["mmcts", "hierarchical", "hierarchical:chains=3", "mmcts:forecast=oracle"]
)
def test_a_search_reports_its_budget_in_numbers_that_give_the_same_run_again(erm, policy):
    city, name = ermcore.load_city(), policy.partition(":")[0]

    def three_hours(spelt):
        return ermcore.start_simulation(city, spelt).run_until(3 * 3600).result()

    run = three_hours(policy)
    settings = run.info.policy_settings
    assert settings == erm("policies", policy)["policies"][name]["settings"]
    assert type(settings["iterations"]) is type(settings["chains"]) is int
    again = three_hours(f"{name}:" + ",".join(f"{key}={value}" for key, value in settings.items()))
    assert again.info.iterations == run.info.iterations > 0
    assert again.legs.equals(run.legs) and len(run.moves)
