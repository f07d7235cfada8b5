"""Labelling cells by district and by neighbourhood income."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import shapely

if TYPE_CHECKING:
    import geopandas as gpd

INCOME = "income"
INCOME_BANDS = ("1 lowest income", "2 lower middle", "3 upper middle", "4 highest income")


def label_cells(anchors: np.ndarray, layers: "dict[str, gpd.GeoDataFrame]") -> pd.DataFrame:
    """A layer with incomes becomes four bands of equal population; any other gives its areas' names."""
    points = shapely.points(anchors[:, ::-1])
    columns = {}
    for name, layer in layers.items():
        has_incomes = (layer["income"] > 0).sum() >= len(INCOME_BANDS)
        if has_incomes:
            layer = layer[layer["income"] > 0]
        _, area = shapely.STRtree(layer.geometry.to_numpy()).query_nearest(points, all_matches=False)
        labels = _income_bands(layer) if has_incomes else layer["name"].astype(str).to_numpy()
        columns[INCOME if has_incomes and INCOME not in columns else name] = labels[area]
    return pd.DataFrame(columns)


def _income_bands(layer: "gpd.GeoDataFrame") -> np.ndarray:
    people = layer["population"].fillna(0).to_numpy(float)
    people = people if people.any() else np.ones(len(layer))
    order = np.argsort(layer["income"].to_numpy(), kind="stable")
    share_below = np.empty(len(layer))
    share_below[order] = (np.cumsum(people[order]) - people[order] / 2) / people.sum()
    return np.array(INCOME_BANDS)[
        np.minimum(share_below * len(INCOME_BANDS), len(INCOME_BANDS) - 1).astype(int)
    ]
