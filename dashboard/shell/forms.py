"""Widgets made from a settings class, so that a new setting or policy needs no work here."""

from collections.abc import Iterable
from datetime import date, datetime
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin

import streamlit as st
from pydantic.fields import FieldInfo

from dashboard.shell import address
from dashboard.shell.address import controlled
from dashboard.shell.option_names import LIMITS, choice_title
from dashboard.shell.text import errors_shown, for_page, plain, show_error
from ermcore.errors import ErmError
from ermcore.planners.base import PolicySettings
from ermcore.planners.registry import POLICIES, parse_policy
from ermcore.settings import Settings

S = TypeVar("S", bound=Settings)

UNSET = "Automatic"
DEFAULTS, CUSTOM = "Defaults", "Custom"
EARLIEST, LATEST = datetime(1971, 1, 1), datetime(2200, 1, 1)
DATE_FORMAT = "YYYY-MM-DD"
BOUNDS = {"ge": "min_value", "gt": "min_value", "le": "max_value", "lt": "max_value"}


def settings_form(current: S, key: str, fields: Iterable[str] | None = None, *, columns: int = 1) -> S:
    """Draw some fields, or all, and return the settings as edited; the caller keeps them.

    Advanced fields fold away. A refused edit shows its reason and changes nothing.
    """
    known = type(current).model_fields
    names = list(fields or known)
    advanced = [name for name in names if _is_advanced(known[name])]
    edits = _widgets(current, key, [name for name in names if name not in advanced], columns)
    if advanced:
        with st.expander("Advanced"):
            edits |= _widgets(current, key, advanced, columns)
    try:
        return current.changed(**edits)
    except ErmError as error:
        show_error(with_titles(for_page(error), type(current)))
        return current


def with_titles(message: str, settings: type[Settings]) -> str:
    """The library names a setting as a file does, and a page by its title."""
    for name, field in settings.model_fields.items():
        message = message.replace(f"`{name}`", f"“{field.title or name}”")
    return message


def policy_form(current: PolicySettings, key: str, *, columns: int = 2) -> PolicySettings:
    """A policy's presets and settings. Returns them as edited."""
    policy = type(current)
    st.caption(plain(policy.summary))
    if policy.presets:
        presets = {DEFAULTS: policy()} | {
            name: policy.with_preset({"preset": name}) for name in policy.presets
        }
        shown = next((name for name, settings in presets.items() if settings == current), CUSTOM)
        chosen = controlled(
            st.selectbox,
            "Preset",
            shown,
            key=f"{key}/{policy.name}/preset",
            options=[*presets, CUSTOM],
            help="Named groups of settings, such as those of the papers' experiments.",
        )
        current = presets.get(chosen, current)
    own_first = sorted(policy.model_fields, key=lambda name: name in PolicySettings.model_fields)
    return settings_form(current, f"{key}/{policy.name}", own_first, columns=columns)


def policy_picker(
    name: str = "policy", default: str = "hierarchical", label: str = "Policy"
) -> PolicySettings:
    """A list of the policies and a button for the chosen one's settings, kept in the address under `name`."""
    current = parse_policy(default)
    with errors_shown():
        current = parse_policy(address.recall(name, default))
    chosen = controlled(
        st.selectbox,
        label,
        current.name,
        key=f"{name}/name",
        options=list(POLICIES),
        format_func=lambda policy: POLICIES[policy].title,
        help="  \n".join(f"**{plain(each.title)}:** {plain(each.summary)}" for each in POLICIES.values()),
        width=170,
    )
    earlier = st.session_state.setdefault(f"{name}/earlier", {})
    if chosen != current.name:
        current = earlier.get(chosen) or POLICIES[chosen]()
    with st.popover("Tune", key=f"{name}/tune"), st.container(width=460):
        earlier[chosen] = current = policy_form(current, name)
    address.remember(name, current.label, default)
    return current


def _is_advanced(field: FieldInfo) -> bool:
    return isinstance(field.json_schema_extra, dict) and bool(field.json_schema_extra.get("advanced"))


def _widgets(current: Settings, key: str, names: list[str], columns: int) -> dict[str, Any]:
    edits = {}
    for first in range(0, len(names), columns):
        places = st.columns(columns, vertical_alignment="bottom")
        for name, place in zip(names[first : first + columns], places, strict=False):
            with place:
                field = type(current).model_fields[name]
                edits[name] = _widget(name, field, getattr(current, name), f"{key}/{name}")
    return edits


def _widget(name: str, field: FieldInfo, value: Any, key: str) -> Any:
    kind: Any = field.annotation
    kinds = get_args(kind) if get_origin(kind) in (Union, UnionType) else (kind,)
    kind, optional = kinds[0], NoneType in kinds
    label = plain(field.title or name.replace("_", " ").capitalize())

    def draw(widget: Any, shown: Any = value, about: str | None = field.description, **options: Any) -> Any:
        return controlled(widget, label, shown, key=key, help=about, **options)

    def blank(widget: Any) -> Any:
        """Streamlit lets a widget be cleared only if it starts out empty."""
        return lambda *labels, **options: widget(*labels, **options, **({"value": None} if optional else {}))

    if get_origin(kind) is Literal:
        titles = {each: choice_title(name, each) for each in [UNSET] * optional + [*get_args(kind)]}
        about = field.description or ""
        for each, title in titles.items():
            about = about.replace(f"`{each}`", f"“{title}”")
        shown = UNSET if value is None else value
        chosen = draw(st.selectbox, shown, about, options=list(titles), format_func=titles.get)
        return None if chosen == UNSET else chosen
    if get_origin(kind) is tuple:
        return tuple(draw(st.multiselect, list(value), options=get_args(get_args(kind)[0])))
    if kind is bool:
        return draw(st.toggle)
    if kind in (int, float):
        options = _number(field, kind) | {"placeholder": "No limit" if name in LIMITS else UNSET}
        return draw(blank(st.number_input), None if value is None else kind(value), **options)
    if kind is datetime:
        return draw(blank(st.datetime_input), min_value=EARLIEST, max_value=LATEST, format=DATE_FORMAT)
    if kind is date:
        return draw(
            blank(st.date_input), min_value=EARLIEST.date(), max_value=LATEST.date(), format=DATE_FORMAT
        )
    return draw(st.text_input) or (None if optional else "")


def _number(field: FieldInfo, kind: type) -> dict[str, Any]:
    """A bound that excludes its end is left to the settings class, which explains it."""
    bounds = {
        option: kind(getattr(rule, attribute))
        for rule in field.metadata
        for attribute, option in BOUNDS.items()
        if hasattr(rule, attribute)
    }
    if kind is int:
        return bounds | {"step": 1}
    is_small = isinstance(field.default, int | float) and bounds.get("max_value", 100) <= 10
    step = 0.1 if is_small or field.default == 1 else 1.0
    return bounds | {"step": step, "format": "%g"}
