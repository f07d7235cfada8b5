"""The library's options, their values and its functions, as the pages call them."""

from ermcore.messages import Mention

PLACES = {
    "add_streets": "the City page",
    "build_city": "the City page",
    "save_city": "the City page",
    "save_run": "the Simulate page",
}
# Any other option is called by its name, in words.
LABELS = {
    "against": "Calls to score",
    "block_days": "Days a run",
    "cell_m": "Cell size",
    "columns": "Columns",
    "crs": "Coordinate system",
    "day_first": "Order of 01/02/2024",
    "local_times": "Times are local, whatever they are marked",
    "sheet": "Sheet or layer",
    "speed_mph": "Speed",
    "straight_line": "Straight lines",
    "swap_coordinates": "Swap latitude and longitude",
    "target_min": "Target",
    "target_s": "Target",
    "timezone": "Zone of times without one",
    "warm_up_hours": "Warm-up",
    "west_longitudes": "Longitudes lack their minus sign",
    "where": "Keep only some rows, by",
}
_FORECASTS = {
    "poisson": "Steady (Poisson)",
    "survival": "Adaptive (survival)",
    "oracle": "Knows the calls (oracle)",
}
# Any other value is called by its name, with a capital.
CHOICES = {
    "placement": {
        "auto": "Automatic",
        "staffed": "As staffed today",
        "p-median": "Shortest drive",
        "tuned": "Best static",
        "k-medoids": "Amid clusters of calls",
        "even": "Spread evenly",
    },
    "aim": {"mean": "Mean response", "urgent": "Urgent calls in time"},
    "forecast": _FORECASTS,
    "high_level": {
        "mmc": "By wait",
        "mmc-drive": "By wait and drive",
        "forest": "By a learnt model",
        "off": "None",
    },
    "travel": {"roads": "By road", "straight": "By straight line", "centres": "Between cell centres"},
    "call_model": {"fitted": "Fitted to the city"},
    "scene_time": {
        "fixed": "Always the same",
        "exponential": "Random (exponential)",
        "difficulty": "By difficulty",
        "fitted": "Fitted to the city",
    },
}
LIMITS = (
    "most_loss_s",
    "time_limit_s",
    "choices",
    "most_moves",
    "longest_move_min",
    "moves_a_shift",
    "post_hours",
)
"""Left empty, these have no limit. Any other empty setting is worked out."""


def choice_title(setting: str, value: str) -> str:
    return CHOICES.get(setting, {}).get(value, value.capitalize())


def as_control(mention: Mention) -> str:
    name, value = mention.name, mention.value
    if mention.is_function:
        return PLACES[name]
    label = f"“{LABELS.get(name, name.replace('_', ' ').capitalize())}”"
    if name == "day_first" and value is not None:
        return f"{label} set to {'day' if value else 'month'} first"
    if name == "columns" and isinstance(value, dict):
        roles = (role if to == "NAME" else f"{role}: {to or 'None'}" for role, to in value.items())
        return f"the choice of columns ({', '.join(roles)})"
    if value is None or isinstance(value, bool | dict) or value in ("FILE", "DIR", "NAME"):
        return label
    return f"{label} set to {value}"
