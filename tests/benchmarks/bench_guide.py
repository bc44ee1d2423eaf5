"""The guide in JupyterLab and Chromium, from a click or a key until the page has changed."""

import statistics
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import sync_playwright

import rebar_nb as rb
from rebar_nb.data.example.district import example_plan
from tests.benchmarks.harness import Row, best_time
from tests.browser.driver import ACTIONS, Driver
from tests.browser.helpers import CHROMIUM_FLAGS, LAPTOP, find_chromium, serve

STEPS = ["Data", *list(ACTIONS)[:-1], "Estimate"]
ROUNDS = 15
# Clicks the element, or types in it, and counts until `selector` shows `text` and the page is laid out.
_TIMED = """async (element, [typed, selector, text]) => {
    const shown = () => [...document.querySelectorAll(`.rebar-guide ${selector}`)].some(
        found => found.textContent.includes(text) && found.offsetHeight > 0
    );
    if (shown()) throw new Error(`${text} is shown already`);
    const changed = new Promise((resolve, reject) => {
        setTimeout(() => reject(new Error(`${text} never showed`)), 30000);
        const observer = new MutationObserver(() => shown() && (observer.disconnect(), resolve()));
        observer.observe(element.closest('.rebar-guide'), {subtree: true, childList: true, attributes: true});
    });
    const start = performance.now();
    if (typed === null) {
        element.click();
    } else {
        element.value = typed;
        element.dispatchEvent(new Event('input', {bubbles: true}));
    }
    await changed;
    return performance.now() - start;
}"""


def timed(control, selector, text, typed=None):
    control.page.wait_for_timeout(150)  # The last action's messages are not this one's cost.
    return control.evaluate(_TIMED, [typed, selector, text])


def finished_study(columns):
    """The synthetic example, widened with noise to so many columns."""
    frame, plan = rb.example(), example_plan()
    names = [f"item{number}_{2022 + number % 3}" for number in range(columns - frame.shape[1])]
    noise = pd.DataFrame(np.random.default_rng(0).normal(size=(len(frame), len(names))), columns=names)
    plan["data"]["path"] = pd.concat([frame, noise], axis=1)
    return rb.run(plan)


def measure(browser, server, columns):
    """Median milliseconds for moving to each step, for a search, for a tick and for a fit."""
    page = browser.new_page(viewport=LAPTOP)
    page.set_default_timeout(300_000)
    cell = (
        f"import sys\nsys.path.insert(0, {str(Path(__file__).parents[2])!r})\n"
        f"from tests.benchmarks.bench_guide import finished_study, rb\nrb.guide(finished_study({columns}))"
    )
    guide = Driver.open(page, server, server.new_folder(), cell)
    guide.expect_step("Estimate")
    times = {}
    for _ in range(ROUNDS):
        for title in STEPS:
            times.setdefault(title, []).append(timed(guide.tab(title), "h3", title))
    guide.go("Match")
    picker = guide.root.locator(".rebar-pick-on")
    search, boxes = picker.get_by_role("textbox"), picker.get_by_role("checkbox")
    box = next(box for box in boxes.all() if box.is_checked())
    for _ in range(ROUNDS):
        for text in ("5 ticked", "6 ticked"):
            times.setdefault("tick", []).append(timed(box, ".rebar-pick-on .rebar-hint", text))
    for _ in range(ROUNDS):
        for typed, text in (("*_2024", "Clear those found"), ("", f"Tick all {columns - 3}")):
            times.setdefault("search", []).append(timed(search, ".rebar-pick-on button", text, typed))
    guide.go("Model")
    for entry in (9, 10, 11):  # A finished study's log has eight.
        fit = timed(guide.button(ACTIONS["Model"]), ".rebar-last-entry", f"Entry {entry}:")
        times.setdefault("fit", []).append(fit)
        guide.expect_idle()
    page.close()
    server.stop_kernels()
    return {name: statistics.median(values) for name, values in times.items()}


def run() -> list[Row]:
    fit = 1000 * best_time(finished_study(23).fit)[0]
    with tempfile.TemporaryDirectory() as home, serve(Path(home)) as server, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=CHROMIUM_FLAGS)
        narrow, wide = (measure(browser, server, columns) for columns in (23, 600))
        browser.close()
    slowest, widest = max(STEPS, key=narrow.get), max(STEPS, key=wide.get)
    unnoticed = "the 100 ms that feels instant"
    return [
        *(
            Row(f"Guide: moving to the slowest step ({slowest})", against, "ms", narrow[slowest], peer, 0.1)
            for against, peer in (("the example's fit, clicked", narrow["fit"]), ("`study.fit()` alone", fit))
        ),
        *(
            Row(
                f"Guide, 600 columns: {work}",
                unnoticed,
                "ms",
                wide[key],
                100,
                1.0,
                f"{narrow[key]:.0f} ms with 23 columns",
            )
            for work, key in (
                ("moving to the slowest step", widest),
                ("a search", "search"),
                ("a tick", "tick"),
            )
        ),
    ]
