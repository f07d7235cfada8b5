"""Scoring a city's forecasts on calls that they have not seen."""

from dataclasses import asdict, dataclass, field
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import pandas as pd

from ermcore import clock, inputs, limits
from ermcore.city.calls import days_covered
from ermcore.city.city import City
from ermcore.city.demand import Demand
from ermcore.demand import Forecast, load_forecast
from ermcore.demand.features import FEATURES, WEATHER
from ermcore.demand.holdout import HoldoutTest
from ermcore.demand.scores import Scores
from ermcore.demand.streaming import StreamingForecast
from ermcore.demand.survival import SurvivalForecast
from ermcore.errors import InputError
from ermcore.inputs import ReadOptions
from ermcore.messages import option


@dataclass(frozen=True)
class ScoredForecast:
    demand: str
    model: str
    streaming: bool
    start: date
    days: int
    scores: Scores
    gain_over_poisson: float | None
    """In log-likelihood a call."""
    coefficients: dict[str, dict[str, float]] = field(default_factory=dict)
    """The survival model's, by feature: `fitted`, and `streamed` once the period's calls have moved them."""
    notes: tuple[str, ...] = ()

    def summary(self) -> dict[str, Any]:
        """Flat, and ready for JSON."""
        report = asdict(self)
        return report.pop("scores") | report | {"start": self.start.isoformat()}


def score_forecast(
    city: City,
    demand: str | None = None,
    model: str | None = None,
    *,
    against: str | Path | None = None,
    start: date | str | None = None,
    days: int | None = None,
    streaming: bool = False,
    weather: str | Path | None = None,
    reading: ReadOptions | None = None,
) -> ScoredForecast:
    """Score a forecast on calls that it was not fitted to.

    Args:
        city: From `load_city` or `build_city`.
        demand: The kind of calls, such as "ems". By default, the city's main one.
        model: "poisson", "weekly" or "survival". By default, the one that was chosen in validation.
        against: A file of incidents. By default, the calls of the city's test days.
        start: The first day to score. By default, the first that follows training and has calls.
        days: How many days to score. By default, all from `start` on.
        streaming: Whether the survival model goes on learning from the calls as they come.
        weather: A file of daily weather to tell the survival model. Otherwise it is told none.
        reading: Overrules the guesses about how the files are read.

    Returns:
        The scores, with the gain over the Poisson model. Its `summary()` has them as plain values.

    Raises:
        InputError: There is no such demand or model, a file cannot be read, or the period has no calls.
        LimitError: The period has too many days.
    """
    found, start = city.demand(demand), None if start is None else clock.as_date(start, option("start"))
    forecast = _chosen_forecast(city, found, model, streaming, weather, reading or ReadOptions())
    if against is None and found.train_until == found.end_day:
        raise InputError(
            f"{found.name} has no test days. Give later calls with " + option("against", "FILE") + "."
        )
    if against is None and start is None and days is None and weather is None and not streaming:
        return _stored_report(found, forecast, forecast.name)
    if against is None and found.rows is None:
        if start is None and days is None and weather is None:
            return _stored_report(found, forecast, "survival, streaming")
        raise InputError(
            f"{city.name} is a summary copy, with no single calls, so it has scores only for all the test "
            "days together. Give the calls with "
            + option("against", "FILE")
            + ", or a city built from them with "
            + option("city", "DIR")
            + "."
        )

    rows, notes = _calls(city, found, against, reading)
    first_day, end_day = _period(city, found, rows, start, days, notes)
    holdout = HoldoutTest(rows, city.cells, city.timezone, first_day, end_day)
    if not len(holdout.record.cell):
        raise InputError(
            f"{against or found.name} has no call from {first_day} to {end_day - timedelta(1)}. "
            "Choose another " + option("start") + ", or more " + option("days") + "."
        )
    dispersion = found.forecasts.values["dispersion"]
    scores = holdout.scores(forecast, dispersion[forecast.name])
    baseline = holdout.scores(load_forecast(city, found.name, "poisson"), dispersion["poisson"])
    return ScoredForecast(
        found.name,
        forecast.name,
        streaming,
        first_day,
        (end_day - first_day).days,
        scores,
        _gain(scores.log_likelihood, baseline.log_likelihood),
        _coefficients(forecast, holdout),
        (*notes, *_score_notes(scores, forecast)),
    )


def score_table(demand: Demand) -> pd.DataFrame:
    """A row of held-out scores for each model, with `gain` and `gain_in_advance` over `poisson`."""
    table = pd.DataFrame.from_dict(demand.forecasts.values["scores"], orient="index", dtype=float)
    if table.empty:
        return table
    baseline = table.loc["poisson", "log_likelihood"]
    return table.assign(
        gain=table["log_likelihood"] - baseline, gain_in_advance=table["log_likelihood_in_advance"] - baseline
    )


def _chosen_forecast(
    city: City,
    demand: Demand,
    model: str | None,
    streaming: bool,
    weather: str | Path | None,
    reading: ReadOptions,
) -> Forecast:
    if not streaming and weather is None:
        return load_forecast(city, demand.name, model)
    forecast = load_forecast(city, demand.name, model or "survival")
    if not isinstance(forecast, SurvivalForecast):
        raise InputError(
            f"The {model} model takes neither "
            + option("streaming")
            + " nor "
            + option("weather")
            + ". Give "
            + option("model", "survival")
            + "."
        )
    if weather is not None:
        if not any(forecast.beta[FEATURES.index(name)] for name in WEATHER):
            raise InputError(
                f"{demand.name} was fitted without weather. Rebuild the city with " + option("weather") + "."
            )
        forecast = forecast.with_weather(
            inputs.read_weather(weather, ReadOptions(day_first=reading.day_first))
        )
    return StreamingForecast(forecast) if streaming else forecast


def _stored_report(demand: Demand, forecast: Forecast, label: str) -> ScoredForecast:
    stored = demand.forecasts.values["scores"]
    scores = Scores(**stored[label])
    return ScoredForecast(
        demand.name,
        forecast.name,
        isinstance(forecast, StreamingForecast),
        demand.train_until,
        (demand.end_day - demand.train_until).days,
        scores,
        _gain(scores.log_likelihood, stored["poisson"]["log_likelihood"]),
        _coefficients(forecast, None),
        _score_notes(scores, forecast),
    )


def _calls(
    city: City, demand: Demand, against: str | Path | None, reading: ReadOptions | None
) -> tuple[pd.DataFrame, list[str]]:
    from ermcore.experiments.runs import load_replay  # stored scores need none of the simulator

    replay = load_replay(city, True if against is None else against, demand.name, reading)
    assert replay is not None
    return replay.rows, list(replay.notes)


def _period(
    city: City, demand: Demand, rows: pd.DataFrame, start: date | None, days: int | None, notes: list[str]
) -> tuple[date, date]:
    first, last = days_covered(rows, city.timezone)
    if start is None:
        start = first if last < demand.first_day else max(first, demand.train_until)
    if days is None:
        days = max((last - start).days + 1, 1)
    if days < 1:
        raise InputError(option("days") + f" is {days}. Give 1 or more.")
    limits.check("days to score", days, limits.DAYS, "Give fewer with " + option("days") + ".")
    if start > last or (first - start).days >= days:
        raise InputError(
            f"The calls run from {first} to {last}, outside the period to score, which starts on {start}. "
            f"Choose "
            + option("start")
            + " and "
            + option("days")
            + f" within them, and from {demand.train_until} on."
        )
    end = start + timedelta(days)
    if start < demand.train_until and end > demand.first_day:
        raise InputError(
            f"{demand.name} was trained on {demand.first_day} to {demand.train_until - timedelta(1)}, and a "
            f"score on those days would flatter it. Give "
            + option("start", str(demand.train_until))
            + " or later."
        )
    if start < first or end > last + timedelta(1):
        notes.append(f"The calls run only from {first} to {last}, which is not the whole period.")
    return start, end


def _gain(score: float | None, baseline: float | None) -> float | None:
    return None if score is None or baseline is None else score - baseline


def _coefficients(forecast: Forecast, holdout: HoldoutTest | None) -> dict[str, dict[str, float]]:
    model = forecast.model if isinstance(forecast, StreamingForecast) else forecast
    if not isinstance(model, SurvivalForecast):
        return {}
    table = pd.DataFrame({"fitted": model.beta}, index=FEATURES)
    if isinstance(forecast, StreamingForecast) and holdout is not None:
        table["streamed"] = holdout.streamed(forecast).beta
    return table.to_dict(orient="index")


def _score_notes(scores: Scores, forecast: Forecast) -> tuple[str, ...]:
    notes = []
    if isinstance(forecast, StreamingForecast):
        notes.append("Every score is of forecasts made an hour ahead, by a model that learns as calls come.")
    elif isinstance(forecast, SurvivalForecast):
        notes.append("The log-likelihood is of forecasts an hour ahead; other scores use no recent call.")
    if scores.gap_hours:
        notes.append(f"Left out {scores.gap_hours:,} hours in which nothing seems to have been recorded.")
    if scores.log_likelihood is None:
        notes.append("No call in the period has a known time of day, so there is no log-likelihood.")
    return tuple(notes)
