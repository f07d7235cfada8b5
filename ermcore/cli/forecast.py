"""erm forecast"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from ermcore.cli import options
from ermcore.cli.option_groups import with_option_groups
from ermcore.cli.output import print_facts, print_frame, print_json
from ermcore.cli.reading import CallFileFlags
from ermcore.errors import InputError

if TYPE_CHECKING:
    from ermcore.city.city import City
    from ermcore.experiments.forecast_scores import ScoredForecast

LOG_LIKELIHOOD = "The log-likelihood says how likely the model found the calls that came. Higher is better."


@with_option_groups
def forecast(
    demand: Annotated[
        str | None,
        Option(metavar="NAME", help="The kind of call, such as ems. Default: the city's main one."),
    ] = None,
    model: Annotated[
        str | None,
        Option(metavar="NAME", help="poisson, weekly or survival. Default: the one that runs use."),
    ] = None,
    against: Annotated[
        Path | None, Option(metavar="FILE", help="Real calls to score on. Default: those of the test days.")
    ] = None,
    start: Annotated[
        str | None, Option(metavar="DATE", help="The first day. Default: the first test day.")
    ] = None,
    days: Annotated[int | None, Option(help="How many days to score. Default: until the last call.")] = None,
    streaming: Annotated[
        bool, Option("--streaming", help="Let the survival model go on learning as the calls come.")
    ] = False,
    weather: Annotated[
        Path | None, Option(metavar="FILE", help="Daily weather to give the survival model.")
    ] = None,
    backtest: Annotated[
        bool, Option("--backtest", help="Forecast each month from the days before it, and list the misses.")
    ] = False,
    city: options.CityFolder = None,
    as_json: options.Json = False,
    *,
    reading: CallFileFlags,
) -> None:
    """Score a forecast on calls that it has not seen."""
    from ermcore import load_city
    from ermcore.experiments.forecast_scores import score_forecast

    if not (against or weather):
        reading.warn_if_given()
    if backtest:
        if against or start or days is not None or streaming or weather:
            raise InputError(
                "--backtest uses the city's own months. Give it only --demand, --model and --city."
            )
        _print_backtest(load_city(city), demand, model, as_json)
        return
    report = score_forecast(
        load_city(city),
        demand,
        model,
        against=against,
        start=start,
        days=days,
        streaming=streaming,
        weather=weather,
        reading=reading.read_options(),
    )
    if as_json:
        print_json(report.summary())
    else:
        _print_report(report)


def _print_backtest(city: "City", name: str | None, model: str | None, as_json: bool) -> None:
    from ermcore.demand import against_actual, load_forecast
    from ermcore.demand.backtest import backtest_forecast
    from ermcore.demand.call_history import PeriodFilter, call_history
    from ermcore.report.forecasts import backtest_table, backtest_verdict
    from ermcore.report.formats import records

    demand = city.demand(name)
    forecast = backtest_forecast(city, demand, load_forecast(city, name, model).name)
    whole = PeriodFilter(demand.first_day, demand.end_day)
    months = against_actual.by_month(call_history(city, demand), forecast, whole)
    if as_json:
        worst = months["first_day"][against_actual.worst_month(months)]
        print_json({"demand": demand.name, "model": forecast.name, "worst": worst, "months": records(months)})
    else:
        print(backtest_verdict(months, demand), end="\n\n")
        print_frame(backtest_table(months, demand))


def _print_report(report: "ScoredForecast") -> None:
    from ermcore.report.formats import counted

    scores = report.scores
    figures = {
        "Log-likelihood per call": (scores.log_likelihood, ".4f"),
        "Gain on the poisson model": (report.gain_over_poisson, "+.4f"),
        "Correlation by cell": (scores.correlation, ".3f"),
        "Calls off in a cell, on average": (scores.cell_error, ".2f"),
        "Calls in the top 10% of cells": (scores.top_cells_share, ".1%"),
        "Days inside their 90% interval": (scores.days_in_interval, ".1%"),
    }
    model = f"{report.model}, streaming" if report.streaming else report.model
    facts = {
        "Forecast": f"{model}, on {report.demand}, {counted(report.days, 'day')} from {report.start}",
        "Calls": f"{scores.forecast_calls:,.0f} forecast, {scores.actual_calls:,} actual",
        **{name: format(value, form) for name, (value, form) in figures.items() if value is not None},
    }
    print_facts(facts, (LOG_LIKELIHOOD, *report.notes))
    moved = {
        name: f"{values['fitted']:+.3f} to {values['streamed']:+.3f}"
        for name, values in report.coefficients.items()
        if "streamed" in values
    }
    if moved:
        print("\nCoefficients, as fitted and after these calls:")
        print_facts(moved)
