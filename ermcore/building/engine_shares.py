"""The share of each priority's calls that gets an engine as well as an ambulance."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ermcore.experiments.validation.busy_cost import BusyCost
from ermcore.experiments.validation.real_responses import level_busy_costs
from ermcore.experiments.validation.replayed import Replayed
from ermcore.sim.call_model import Source
from ermcore.sim.engines import engine_trips

ASSUMED_SHARE = 0.5
LARGEST_ERROR = 0.35
"""Of a share. The cost of a busy unit must be known this well for a share to be fitted to it."""
ROUNDS = 4


def logged_shares(training: pd.DataFrame, code: np.ndarray, codes: int) -> tuple[np.ndarray, Source]:
    """From a log that says what kind each unit was."""
    if "engine_sent" not in training or training["engine_sent"].isna().all():
        return np.zeros(codes), Source(kind="assumed", detail="the log shows none")
    sent = training["engine_sent"]
    shares = sent.groupby(code).mean().reindex(range(codes)).fillna(sent.mean())
    return shares.to_numpy(), Source(kind="fitted", detail=f"{sent.count():,} training calls")


def shares_from_busy_cost(
    replayed: Replayed, ambulance_s: np.ndarray, real: list[BusyCost | None]
) -> tuple[np.ndarray, Source]:
    """Where the records give only the first arrival: an engine hides the absence of the nearest ambulance,
    so the less a busy one costs a priority, the more of its calls get an engine.

    `ambulance_s` is each call's wait plus drive by the tables.
    """
    context, calls = replayed.simulation.context, replayed.calls
    levels = np.array(context.priorities.mix.levels)

    def costs(shares: np.ndarray) -> np.ndarray:
        first_s = pd.Series(np.minimum(ambulance_s, sum(engines_with(replayed, shares[levels]))))
        found = level_busy_costs(context.city, context.priorities.mix, calls, calls["time_s"], first_s)
        return np.array([cost.seconds if cost else np.nan for cost in found])

    wanted, error = np.array([cost or (np.nan, np.nan) for cost in real]).T
    shares = np.full(len(real), ASSUMED_SHARE)
    reach = costs(np.zeros(len(real))) - costs(np.ones(len(real)))
    known = error < LARGEST_ERROR * reach
    if not known.any():
        return shares[levels], Source(kind="assumed", detail="the records are too few to tell")
    for _ in range(ROUNDS):
        shares[known] = np.clip(shares + (costs(shares) - wanted) / reach, 0, 1)[known]
    guessed = [name for name, sure in zip(context.priorities.names, known, strict=True) if not sure]
    detail = "to the cost of a busy unit" + (f", but assumed for {', '.join(guessed)}" if guessed else "")
    return shares[levels], Source(kind="fitted", detail=detail)


def engines_with(replayed: Replayed, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The engines' waits and drives on those days, had they gone to these shares of each code."""
    simulation = replayed.simulation
    service = replace(simulation.context.service, engine_shares=shares)
    context = replace(simulation.context, service=service)
    return engine_trips(context, simulation.drawn_calls, simulation.engine_draws)
