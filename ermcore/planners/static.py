"""The baseline: every unit goes back to its own station."""

from ermcore.planners.base import PolicySettings
from ermcore.sim.outlook import Outlook
from ermcore.sim.policy import Decision, Planner, Wake
from ermcore.sim.stage import Stage
from ermcore.sim.view import View


class Static(PolicySettings):
    name = "static"
    title = "Static"
    summary = "Every unit returns to its own station. Nothing is rebalanced."

    @classmethod
    def starting_as(cls, policy: PolicySettings) -> "Static":
        return cls(**policy.model_dump(include={"placement", "depots", "depots_by_demand"}))

    def planner(self, stage: Stage, outlook: Outlook) -> Planner:
        return _StayPut()


class _StayPut:
    wake = Wake()

    def decide(self, view: View) -> Decision:
        return Decision()
