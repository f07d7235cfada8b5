"""A paper's experiment as text, a chart and files, with our figures beside the authors'."""

from dataclasses import dataclass
from math import log10
from pathlib import Path
from typing import TYPE_CHECKING, Any, assert_never

import pandas as pd

from ermcore.experiments.comparison.intervals import Interval, interval_of
from ermcore.experiments.papers.findings import (
    BestRadius,
    Contrast,
    EstimatorFindings,
    Findings,
    MilesAStep,
    PolicyFindings,
    Quantity,
    SquaredErrors,
)
from ermcore.outputs import OutputFolder, starts_like
from ermcore.report.comparison import wording
from ermcore.report.formats import counted, records, spelled, time_text
from ermcore.report.html import is_report, render
from ermcore.report.validation.wording import history_line
from ermcore.spreadsheets import csv_text

if TYPE_CHECKING:
    from ermcore.report.charts import CaptionedChart

_CHART_TAG = '<svg data-generator="ermcore" '
PAPER_FOLDER = OutputFolder(
    {
        "report.html": is_report,
        "table.csv": starts_like("name,policy,calls,mean_s,|name,estimator,cases,"),
        # The second form is that of version 0.1.0.
        "chart.svg": starts_like(f"{_CHART_TAG}|<svg [^>]*><title>.*svg:root {{ color: #e7ecf2 }}"),
    }
)


@dataclass(frozen=True, eq=False)
class PaperReport:
    READING = "A negative time is sooner, and brackets hold 95% intervals."

    findings: Findings
    setting: str
    text: pd.DataFrame
    """The findings' table, for people."""
    notes: list[str]
    real_calls: bool = False
    passed: bool | None = None

    @property
    def form(self) -> str:
        return "full" if self.findings.full else "short"

    @property
    def heading(self) -> str:
        return f"{self.findings.source}, in its {self.form} form."

    @property
    def claims(self) -> list[dict[str, str]]:
        return [
            {name: _quantity_text(part) for name, part in claim._asdict().items()}
            for claim in self.findings.claims
        ]

    def chart(self) -> "CaptionedChart":
        from ermcore.report.charts import INTERVALS_CAPTION, LabelledInterval, interval_chart

        rows = records(self.findings.table)
        if isinstance(self.findings, PolicyFindings):
            differences = [
                LabelledInterval(row["name"], interval_of(row))
                for row, contrast in zip(rows, self.findings.contrasts, strict=True)
                if contrast.arm != contrast.baseline
            ]
            caption = f"Mean response against the paper's kind of baseline. {INTERVALS_CAPTION}"
            return interval_chart(differences, caption=caption)
        errors = [
            LabelledInterval(row["name"], Interval(log10(max(row["mean_squared_error_s2"], 1)), None, None))
            for row in rows
        ]
        caption = "Each step to the right is ten times the squared error."
        return interval_chart(errors, "log₁₀ of the mean squared error (s²)", caption)

    def claims_text(self) -> pd.DataFrame:
        titles = ["", "The paper", "Ours", "Ours, against the best static"]
        table = pd.DataFrame([list(claim.values()) for claim in self.claims], columns=titles)
        return table.loc[:, (table != "–").any()]

    def summary(self) -> dict[str, Any]:
        return {
            "paper": self.findings.source,
            "form": self.form,
            "source": "replayed" if self.real_calls else "sampled",
            "setting": self.setting,
            "rows": records(self.findings.table),
            "claims": self.claims,
            "passed": self.passed,
            "notes": self.notes,
        }

    def files(self, title: str) -> dict[str, str]:
        comparison = getattr(self.findings, "comparison", None)
        history = history_line(self.findings.city, comparison.design.scenarios[0]) if comparison else ""
        page = render("experiment.html", report=self, title=title, history=history)
        return {
            "report.html": page,
            "table.csv": csv_text(self.findings.table),
            "chart.svg": self.chart().svg().replace("<svg ", _CHART_TAG, 1),
        }

    def save(self, folder: Path, title: str) -> list[str]:
        return PAPER_FOLDER.write(folder, self.files(title))


def paper_report(found: Findings) -> PaperReport:
    if isinstance(found, EstimatorFindings):
        return _of_estimators(found)
    assert isinstance(found, PolicyFindings)
    return _of_policies(found)


def _of_policies(found: PolicyFindings) -> PaperReport:
    rows, design = list(zip(records(found.table), found.contrasts, strict=True)), found.comparison.design
    return PaperReport(
        found,
        setting=wording.setting(design),
        text=pd.DataFrame([_policy_row(row, contrast) for row, contrast in rows]),
        notes=[*found.notes, *wording.notes(found.comparison)],
        real_calls=design.replay is not None,
        passed=found.passed,
    )


def _of_estimators(found: EstimatorFindings) -> PaperReport:
    table, squared = found.table, found.table["mean_squared_error_s2"]
    text = {
        "Estimator": table["name"],
        "Cases": table["cases"].map("{:,}".format),
        "Mean squared error (s²)": squared.map("{:,.0f}".format),
        "Median error (s)": table["median_absolute_error_s"].map("{:,.1f}".format),
    }
    tried = f"{found.rates} rates a region, seed {found.seed}"
    return PaperReport(
        found,
        setting=f"Sampled calls in {found.city.name}, {tried}; by road.",
        text=pd.DataFrame(text),
        notes=list(found.notes),
    )


def _quantity_text(quantity: Quantity | str | None) -> str:
    match quantity:
        case None | str():
            return quantity or "–"
        case Interval():
            return spelled(quantity)
        case MilesAStep(miles):
            return " and ".join(f"{each:.2f}" for each in miles)
        case BestRadius(radius, second, difference):
            return f"{counted(radius, 'mile')}; against {second}, {spelled(difference)}"
        case SquaredErrors(ours, theirs):
            return f"{ours:,.0f} s² against {theirs:,.0f} s²"
    assert_never(quantity)


def _policy_row(row: dict[str, Any], contrast: Contrast) -> dict[str, str]:
    times = {"Mean": "mean_s"} | (
        {"Upper quartile": "p75_s", "90th percentile": "p90_s"} if "p90_s" in row else {}
    )
    against = {
        "Against the baseline": ("diff{}_s", contrast.baseline),
        "Against the best static": ("diff_best{}_s", contrast.best),
    }
    step = row["miles_per_unit_step"]
    return {
        "Run": row["name"],
        **{title: time_text(row[name]) for title, name in times.items()},
        **{
            title: "–" if other == contrast.arm else spelled(interval_of(row, name))
            for title, (name, other) in against.items()
        },
        "Miles per unit per decision": "–" if step is None else f"{step:.2f}",
    }
