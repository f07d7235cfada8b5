"""Policies and scenarios on the same calls: the design, its runs, the paired figures and the exports."""

from ermcore.study.comparison.design import Arm, Design, design_comparison
from ermcore.study.comparison.intervals import Interval
from ermcore.study.comparison.result import Comparison
from ermcore.study.comparison.running import compare, run_design

__all__ = ["Arm", "Comparison", "Design", "Interval", "compare", "design_comparison", "run_design"]
