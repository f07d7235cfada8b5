"""An error about a file of calls may advise any reading flag, so every command that reads one has them."""

import pytest
import typer.main
from typer.testing import CliRunner

from ermcore.cli import app
from ermcore.errors import InputError

CALLS = "time,lat,lon,kind\n" + "".join(
    f"0{day}/10/2019 {hour}:10,36.16,-86.78,{'fire' if hour % 2 else 'medical'}\n"
    for day in (7, 8)
    for hour in range(10, 16)
)


def flags_by_command(command, name="erm"):
    yield name, {flag for each in command.params for flag in each.opts}
    for word, inner in getattr(command, "commands", {}).items():
        yield from flags_by_command(inner, f"{name} {word}")


def test_every_command_that_takes_calls_reads_them_as_inspect_does():
    flags = dict(flags_by_command(typer.main.get_command(app)))
    reading = flags["erm inspect"] - {"file", "--dropped"}
    takers = {name: own for name, own in flags.items() if own & {"--replay", "--against", "--incidents"}}
    assert {"--day-first", "--where"} < reading and "erm plan brief" in takers
    assert [name for name, own in takers.items() if not reading <= own] == []


def test_the_flag_that_a_plan_s_error_advises_settles_it(erm, written):
    command = ("plan", "fleet", "--units", 30, "--replay", written(CALLS))
    with pytest.raises(InputError, match="could have the day or the month first"):
        erm(*command)
    found = erm(*command, "--day-first")
    assert (found["source"], found["start"], found["days"]) == ("replayed", "2019-10-07", 2)


def test_a_reading_flag_without_a_file_is_said_to_do_nothing(written):
    def run(*words):
        return CliRunner().invoke(app, ["simulate", "--where", "kind=fire", "--day-first", *words])

    assert "did nothing" in run().stderr
    replayed = run("--replay", str(written(CALLS)))
    assert "did nothing" not in replayed.stderr and "3, real" in replayed.stdout
