"""The `erm` command. Commands import what they need when they run, so that `erm --help` is quick."""

import gc
from typing import Annotated

import typer

from ermcore.cli import (
    city,
    compare,
    dispatch,
    forecast,
    inspect,
    plan,
    policies,
    recommend,
    reproduce,
    route,
    simulate,
    travel,
    validate,
    what_if,
)
from ermcore.cli.output import fail, survive_any_encoding
from ermcore.errors import ErmError

OBJECTS_BETWEEN_COLLECTIONS = 50_000
"""At Python's usual threshold, the collector walks the libraries again and again as they are imported."""

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command()(simulate.simulate)
app.command()(validate.validate)
app.command()(compare.compare)
app.command()(what_if.what_if)
app.command()(what_if.fragility)
app.command()(forecast.forecast)
app.command()(policies.policies)
app.command()(travel.travel)
app.command()(route.route)
app.command()(dispatch.dispatch)
app.command()(inspect.inspect)
app.command()(recommend.recommend)
app.add_typer(plan.app, name="plan")
app.add_typer(city.app, name="city")
app.add_typer(reproduce.app, name="reproduce")


@app.callback(invoke_without_command=True)
def dashboard(
    context: typer.Context,
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="Default: 8501, or the next free.")
    ] = None,
    host: Annotated[str, typer.Option(help="The address to serve on.")] = "127.0.0.1",
    browser: Annotated[bool, typer.Option(help="Open the page in a browser.")] = True,
    city: Annotated[str | None, typer.Option(metavar="DIR", help="The city to open first.")] = None,
) -> None:
    """Plan where ambulances wait between calls. With no command, opens the dashboard."""
    if context.invoked_subcommand is None:
        from ermcore.cli.serve import serve

        serve(host=host, port=port, browser=browser, city=city)
    elif city is not None:
        fail(f"Put --city after the command: erm {context.invoked_subcommand} --city {city}")


def main() -> None:
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    survive_any_encoding()
    try:
        app(prog_name="erm")
    except ErmError as error:
        fail(str(error))
    except MemoryError:
        fail("This machine has too little memory free. Ask for fewer days, less demand or a smaller city.")
