"""Tables, charts and downloads, shown as the text and pictures that they are."""

from collections.abc import Callable, Iterable
from mimetypes import guess_type
from typing import TYPE_CHECKING, Any

import pandas as pd
import streamlit as st

from dashboard.shell.text import plain

if TYPE_CHECKING:
    from altair import TopLevelMixin

    from ermcore.report.charts import CaptionedChart


def table(text: pd.DataFrame, *, prose: bool = False) -> None:
    """With `prose`, the cells hold words, which wrap and start at the left."""
    st.html(
        f'<div class="text-table{" prose" * prose}">{text.to_html(index=False, border=0, escape=True)}</div>'
    )


def chart(drawn: "CaptionedChart") -> None:
    altair_chart(drawn.chart)
    st.caption(plain(drawn.caption))


def altair_chart(drawn: "TopLevelMixin", **options: Any) -> None:
    """Its data go inline, since a named data set raises in the browser if the chart changes as it loads."""
    spec = drawn.to_dict()
    datasets = spec.pop("datasets", {})

    def inline(part: dict[str, Any]) -> dict[str, Any]:
        if (name := part.get("data", {}).get("name")) in datasets:
            part["data"] = {"values": datasets[name]}
        for layer in part.get("layer", []):
            inline(layer)
        return part

    st.vega_lite_chart(inline(spec), width="stretch", **options)


def bullets(lines: Iterable[str]) -> None:
    st.markdown("\n".join(f"- {plain(line)}" for line in lines))


def download(label: str, name: str, content: str | Callable[[], str | bytes], **options: Any) -> None:
    st.download_button(f"↓ {label}", content, name, guess_type(name)[0], on_click="ignore", **options)
