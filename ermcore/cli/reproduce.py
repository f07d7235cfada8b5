"""erm reproduce: the papers' experiments, a command each."""

import typer

from ermcore.cli import allocation

app = typer.Typer(help="Run one of the papers' experiments.", no_args_is_help=True, rich_markup_mode=None)
app.command()(allocation.k_medoids)
