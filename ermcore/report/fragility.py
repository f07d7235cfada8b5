"""The cost of each loss, as a readable table with its notes."""

from typing import Any

import pandas as pd

from ermcore.experiments.comparison.intervals import interval_of
from ermcore.experiments.fragility import Fragility
from ermcore.report.comparison import wording
from ermcore.report.formats import located, longer, spelled


def losses_verdict(result: Fragility) -> list[str]:
    """The loss that hurts one place most, and the one that costs the whole city most."""
    table, said = result.table, []
    if table["place"].notna().any():
        worst = table.loc[table["place_cost_s"].idxmax()]
        said.append(
            f"Losing {_lost(worst)} hurts one place most: calls {located(worst['place'])} wait "
            f"{longer(worst['place_cost_s'])}."
        )
    worst = table.iloc[0]
    if (cost := interval_of(worst.to_dict(), "cost{}_s")).value is not None:
        chance = "" if cost.clear else " That may be chance."
        said.append(
            f"Losing {_lost(worst)} costs most across the city: {spelled(cost)} on the mean.{chance}"
            if cost.value > 0
            else "No loss lengthens the city's mean response on these calls."
        )
    return said


def losses_table(result: Fragility) -> pd.DataFrame:
    rows = result.table.to_dict("records")
    return pd.DataFrame(
        {
            "Lost": result.table["name"],
            "Station": result.table["station"],
            "Hardest hit": result.table["place"].fillna("No clear place"),
            "Change there": [spelled(interval_of(row, "place_cost{}_s"), decimals=0) for row in rows],
            "Change across the city": [spelled(interval_of(row, "cost{}_s")) for row in rows],
        }
    )


def losses_notes(result: Fragility) -> list[str]:
    return [
        wording.setting(result.comparison.design),
        "A lost unit is out of service throughout, and is not replaced. A lost station is closed, and "
        "its units wait at other stations, as far as those have room.",
        "Brackets hold 95% intervals. A place is named only if it stands out from chance.",
        *wording.notes(result.comparison),
    ]


def _lost(loss: "pd.Series[Any]") -> str:
    return f"{loss['name']}, at {loss['station']}," if loss["kind"] == "unit" else str(loss["name"])
