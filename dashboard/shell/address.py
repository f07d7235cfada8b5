"""Settings that survive a change of page, a reload, and copying the address.

Names are shared by all pages, so begin a page's own with the page's name. Defaults stay out of the address.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import streamlit as st
from pydantic import TypeAdapter, ValidationError

T = TypeVar("T")


def _kept() -> dict[str, str]:
    if "address" not in st.session_state:
        st.session_state["address"] = st.query_params.to_dict()
    return st.session_state["address"]


def restore() -> None:
    """Streamlit clears the address on a change of page; put the settings back."""
    if st.query_params.to_dict() != _kept():
        st.query_params.from_dict(_kept())


def recall(name: str, default: T, kind: Any = None) -> T:
    """A kept value, of type `kind` or else that of `default`. One that cannot be read gives the default."""
    text = _kept().get(name)
    if text is None:
        return default
    kind = kind or (str if default is None else type(default))
    adapter: TypeAdapter[Any] = TypeAdapter(kind)
    for read in (adapter.validate_python, adapter.validate_json):
        try:
            return read(text)
        except ValidationError:
            continue
    return default


def remember(name: str, value: Any, default: Any = None) -> None:
    """Keep text, a number, a date, a list or a settings object. None, or the default, forgets it."""
    if value is None or value == default:
        _kept().pop(name, None)
    else:
        adapter: TypeAdapter[Any] = TypeAdapter(Any)
        simple = adapter.dump_python(value, mode="json", exclude_defaults=True)
        _kept()[name] = simple if isinstance(simple, str) else adapter.dump_json(simple).decode()
    restore()


def controlled(widget: Callable[..., Any], label: str, value: Any, *, key: str, **options: Any) -> Any:
    """Draw a widget that shows `value`, and return the user's edit if there is one, else `value`.

    A callback can read the same from `st.session_state[key]`.
    """
    state, history = st.session_state, f"shown/{key}"
    # A plain dict, because a newer rerun stops a callback at its next use of the session's state.
    edited: dict[str, bool] = state.setdefault("edited", {})
    is_edit = edited.pop(key, False)
    version, shown, kept_then = state.get(history, (0, value, None))
    # In a closed popover a widget misses a new value, and would send its old one back. So it is replaced.
    is_text = getattr(widget, "__name__", "") == "text_input"
    if not is_edit and value != shown and (is_text or _kept() != kept_then):
        version += 1
    own = f"{key}/{version}" if version else key
    shown = state.get(own, value) if is_edit else value
    if is_text:  # Set by a run that a job began, it could undo an edit that is on its way to the server.
        options["value"] = shown
    else:
        # Set on every run: the browser's widget may be new, as after a change of page, while the key is not.
        state[own] = shown
    if version:
        state[key] = shown
    state[history] = (version, shown, dict(_kept()))
    return widget(label, key=own, on_change=lambda: edited.update({key: True}), **options)


def kept(
    widget: Callable[..., Any], label: str, name: str, default: T, *, kind: Any = None, **options: Any
) -> T:
    """A widget whose value is kept: `kept(st.slider, "Days", "compare_days", 7, min_value=1, max_value=90)`.

    A kept value that the widget's `options` or bounds do not allow gives way to the default.
    """
    value = recall(name, default, kind)
    value = controlled(widget, label, value if _allowed(value, options) else default, key=name, **options)
    remember(name, value, default)
    return value


def tabs(label: str, name: str, titles: dict[str, str]) -> str:
    """A kept choice of view, the first by default. Unlike `st.tabs`, only the chosen one need be computed."""
    return kept(
        st.segmented_control,
        label,
        name,
        next(iter(titles)),
        options=list(titles),
        format_func=titles.get,
        required=True,
        label_visibility="collapsed",
    )


def _allowed(value: Any, options: dict[str, Any]) -> bool:
    parts = value if isinstance(value, list | tuple) else [value]
    if "options" in options:
        return value in list(options["options"]) or all(part in list(options["options"]) for part in parts)
    low, high = options.get("min_value"), options.get("max_value")
    return all(
        part is None or ((low is None or part >= low) and (high is None or part <= high)) for part in parts
    )
