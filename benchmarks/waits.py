"""The waits that a planner meets most, against those of another version. Run it on an idle machine.

    uv run python benchmarks/waits.py [PART ...] [--release FOLDER] [--turns 3]

Parts: launch and simulate, with nothing compiled or cached; compare, mmcts, hierarchical, moveup, queue and
large-queue, with the kernels compiled. FOLDER is a checkout of the other version, which takes turns with this
one on the same libraries.
"""

import argparse
import compileall
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

from pages import CHECKOUT, POLL_MS, chromium, environment, new_page, painted, say, server

from ermcore.files import kernel_folder

MOVING = "(map_div.page ?? Erm.player)?.shownTime > 0"
"""The first release kept its player under the second name."""


def launch(checkout: Path) -> float:
    with chromium() as browser, new_page(browser) as page:
        began = time.perf_counter()
        with server(compiled=False, checkout=checkout) as (address, _):
            painted(page, address).wait_for_function(MOVING, polling=POLL_MS)
            return time.perf_counter() - began


def simulate(checkout: Path) -> float:
    command = [sys.executable, "-m", "ermcore.cli", "simulate", "--policy", "hierarchical"]
    with tempfile.TemporaryDirectory() as empty:
        began = time.perf_counter()
        subprocess.run(
            command, cwd=checkout, env=environment(checkout, empty, empty), capture_output=True, check=True
        )
        return time.perf_counter() - began


def once_compiled(work: str, checkout: Path) -> float:
    with tempfile.TemporaryDirectory() as empty:
        command = [sys.executable, str(CHECKOUT / "benchmarks" / "one_wait.py"), work]
        env = environment(checkout, empty, str(kernel_folder()))
        return float(subprocess.check_output(command, cwd=checkout, env=env))


PARTS: dict[str, tuple[str, Callable[[Path], float]]] = {
    "launch": ("The first launch, to moving units", launch),
    "simulate": ("The first simulate under hierarchical", simulate),
    "compare": ("The default comparison", partial(once_compiled, "compare")),
} | {
    name: (f"CPU for a day of {name}", partial(once_compiled, name))
    for name in ("mmcts", "hierarchical", "moveup", "queue", "large-queue")
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--release", type=Path, metavar="FOLDER")
    parser.add_argument("--turns", type=int, default=3)
    given = parser.parse_args()
    if unknown := set(given.parts) - set(PARTS):
        parser.error(f"There is no part named {unknown.pop()}. Choose from: {', '.join(PARTS)}.")
    versions = {"now": CHECKOUT} | ({"release": given.release.resolve()} if given.release else {})
    for checkout in versions.values():
        for package in ("ermcore", "dashboard"):
            compileall.compile_dir(checkout / package, quiet=2)  # as pip does when it installs
    for what, measure in (PARTS[name] for name in given.parts or PARTS):
        seconds: dict[str, list[float]] = {version: [] for version in versions}
        for _ in range(given.turns):
            for version, checkout in versions.items():
                seconds[version].append(measure(checkout))
                say(f"{what}: {version}", f"{seconds[version][-1]:.2f} s")
        medians = {version: median(times) for version, times in seconds.items()}
        summary = ", ".join(f"{version} {value:.2f} s" for version, value in medians.items())
        ratio = f"; {medians['release'] / medians['now']:.2f} times as fast" if given.release else ""
        print(f"Median: {summary}{ratio}\n")


if __name__ == "__main__":
    main()
