#!/usr/bin/env python3
"""Times the 3D view in headless Chromium, on a real project and on 100,000 elements. Prints Markdown.

    benches/viewer.py FOLDER

FOLDER is as for project.py. Needs `chromium`, `pip install playwright` and `cargo build --release`.
The exit status is 1 if a target is missed.
"""

import os
import shutil
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from peers import bolts
from playwright.sync_api import Browser, Page, sync_playwright
from project import build, run, server

# For a real project whose meshes are cached: seconds, and megabytes.
TARGETS = (2.0, 15.0)
STEPS = 10
# All that the page has fetched since this was last asked, as it came over the wire.
FETCHED = """() => {
    const own = window.asked ? [] : performance.getEntriesByType("navigation");
    const bytes = [...own, ...performance.getEntriesByType("resource")].reduce((sum, it) => sum + it.transferSize, 0);
    performance.clearResourceTimings();
    window.asked = true;
    return bytes / 1e6;
}"""
DRAWN_AFTER = "(last) => Number(document.querySelector('.viewer').dataset.drawn) > last"

# Seconds and megabytes.
Cost = tuple[float, float]


def drawn_at(page: Page, after: float = 0) -> float:
    """In milliseconds since the page was asked for. The viewer notes it once the graphics card has finished."""
    page.wait_for_function(DRAWN_AFTER, arg=after, timeout=600_000, polling=100)
    return float(page.locator(".viewer").get_attribute("data-drawn") or "nan")


def first_view(browser: Browser, url: str) -> Cost:
    """In a browser that has nothing cached."""
    with browser.new_page() as page:
        page.goto(url, wait_until="commit")
        page.wait_for_selector(".viewer", timeout=600_000)
        return drawn_at(page) / 1000, page.evaluate(FETCHED)


def steps(browser: Browser, url: str, count: int) -> Iterator[Cost]:
    """Back from the last stop."""
    with browser.new_page() as page:
        page.goto(url)
        drawn_at(page)
        for _ in range(count):
            # The finer picture that follows a step would delay the next.
            time.sleep(3)
            page.evaluate(FETCHED)
            began = page.evaluate("performance.now()")
            page.get_by_role("slider", name="Point in the history").press("ArrowLeft")
            yield (drawn_at(page, began) - began) / 1000, page.evaluate(FETCHED)


def median(costs: list[Cost]) -> Cost:
    return statistics.median(cost[0] for cost in costs), statistics.median(cost[1] for cost in costs)


def restarted(browser: Browser) -> Cost:
    with server() as base:
        return first_view(browser, f"{base}/3d")


def measure(browser: Browser, stops: int) -> Iterator[tuple[str, Cost, bool]]:
    """Each row, and whether the targets are about it."""
    yield "Meshing every model", restarted(browser), False
    yield "Meshes cached, server just started", median([restarted(browser) for _ in range(3)]), True
    with server() as base:
        yield "Server running", median([first_view(browser, f"{base}/3d") for _ in range(4)][1:]), True
        costs = list(steps(browser, f"{base}/3d", stops))
        yield f"A step of the slider (median of {stops})", median(costs), False
        if stops > 1:
            yield "The step that fetches most", max(costs, key=lambda cost: cost[1]), False


def many_bolts(scratch: Path) -> None:
    pair = bolts(100_000, scratch)
    run("init")
    run("import", pair / "old.ifc", "--phase", "design")
    run("import", pair / "new.ifc", "--phase", "as-built", "--yes")


def main() -> int:
    folder, missed = Path(sys.argv[1]).resolve(), False
    logs: list[tuple[str, Callable[[Path], object], int]] = [
        ("The project", lambda _: build(folder), STEPS),
        ("100,000 bolts", many_bolts, 1),
    ]
    print("| Log | | Drawn after | Fetched |\n|---|---|---|---|")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for name, make, stops in logs:
            with tempfile.TemporaryDirectory() as scratch:
                os.environ["XDG_CONFIG_HOME"] = os.environ["XDG_CACHE_HOME"] = scratch
                os.chdir(scratch)
                make(Path(scratch))
                for what, (took, size), has_target in measure(browser, stops):
                    is_missed = has_target and name == logs[0][0] and (took > TARGETS[0] or size > TARGETS[1])
                    missed |= is_missed
                    print(f"| {name} | {what} | {took:.2f} s{', MISSED' * is_missed} | {size:.3f} MB |", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main() if len(sys.argv) == 2 else __doc__)
