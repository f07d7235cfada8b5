"""What the plan commands share: the calls on which a plan is confirmed, and the end of what they print."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from ermcore.cli import options
from ermcore.cli.output import print_facts, print_frame, print_json
from ermcore.cli.reading import CallFileFlags

if TYPE_CHECKING:
    import pandas as pd

    from ermcore.deployment.confirmation import ConfirmationCalls


@dataclass(frozen=True, kw_only=True)
class ConfirmationFlags:
    scenario: options.ScenarioSource = None
    replay: options.ReplayFile = None
    start: options.Start = None
    days: Annotated[int | None, Option(help="How many days of calls to check the plan on. Default: 28.")] = (
        None
    )
    seed: options.Seed = 0
    city: options.CityFolder = None
    reading: CallFileFlags

    def test_calls(self) -> "ConfirmationCalls":
        from ermcore import load_city, load_scenario
        from ermcore.deployment.confirmation import confirmation_calls

        city = load_city(self.city)
        scenario = load_scenario(city, self.scenario)
        real = self.reading.real_calls(city, self.replay, scenario.demand)
        return confirmation_calls(
            city, scenario, replay=real, start=self.start, days=self.days, seed=self.seed
        )


def print_plan_json(test_calls: "ConfirmationCalls", notes: Sequence[str], **found: Any) -> None:
    print_json(test_calls.described() | found | {"notes": notes})


def print_conclusion(
    table: "pd.DataFrame", verdict: str | None, test_calls: "ConfirmationCalls", notes: Sequence[str]
) -> None:
    from ermcore.report import plans

    print_frame(table)
    if verdict:
        print(verdict)
    print(plans.setting(test_calls))
    print_facts({}, notes)
