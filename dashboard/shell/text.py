"""Errors and users' text, shown as the text that they are."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dashboard.shell.option_names import as_control
from ermcore.errors import ErmError
from ermcore.messages import worded

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")


def for_page(text: object) -> str:
    """A note or an error, naming the page's controls where it mentions options."""
    return worded(text, as_control)


def plain(text: object) -> str:
    """Make text safe for anything that Streamlit reads as Markdown: labels, captions, help and alerts."""
    return _PUNCTUATION.sub(r"\\\g<0>", for_page(text)).replace("\n", "  \n")


def ordinal(rank: int) -> str:
    """A rank on a map. "#3" would be taken for the station's own number."""
    ending = "th" if rank % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(rank % 10, "th")
    return f"{rank}{ending}"


def show_error(error: Exception | str) -> None:
    st.error(plain(error))


@contextmanager
def errors_shown() -> Iterator[None]:
    """End the block at an ErmError, and show its message. Every page already runs inside one."""
    try:
        yield
    except ErmError as error:
        show_error(error)


def heading(title: str, question: str, place: DeltaGenerator | None = None) -> None:
    """A page's name and the question that it answers, on one line to leave room for the map.

    A question that depends on a later control goes into an earlier `heading_place`.
    """
    (place or heading_place()).markdown(f"**{plain(title)}** {plain(question)}")


def heading_place() -> DeltaGenerator:
    return st.container(key="heading")
