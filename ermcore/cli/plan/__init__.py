"""erm plan: where units and stations should be."""

from typer import Typer

from ermcore.cli.plan import brief, fleet, posts, stations

app = Typer(help="Work out where units and stations should be.", no_args_is_help=True, rich_markup_mode=None)
app.command()(stations.stations)
app.command()(stations.sites)
app.command()(posts.posts)
app.command()(brief.brief)
app.command()(fleet.fleet)
app.command()(stations.compliance)
