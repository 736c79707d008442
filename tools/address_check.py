"""Every released address leads to its page and its heading, from the files alone."""

from pathlib import Path

from playwright.sync_api import Browser, Error, Page

LISTED = Path(__file__).with_name("released_addresses.txt").read_text(encoding="utf-8")
# Each paragraph names a page, and then its headings and exercises.
RELEASED = {page: rest for page, *rest in map(str.split, LISTED.split("\n\n"))}
ABSENT = "anchors => anchors.filter(anchor => !document.getElementById(anchor))"
TARGET = "() => document.querySelector(':target')?.id"


def address_faults(browser: Browser, site: Path, names: list[str]) -> list[str]:
    with browser.new_context(offline=True) as context:
        context.set_default_timeout(10_000)
        return [
            f"{name}: {fault}"
            for name in names
            for fault in _faults(context.new_page(), site / name, RELEASED[name])
        ]


def _faults(page: Page, file: Path, anchors: list[str]) -> list[str]:
    with page:
        try:
            page.goto(f"{file.resolve().as_uri()}#{anchors[-1]}", wait_until="commit")
            page.locator("footer").last.wait_for(state="attached")
            page.wait_for_load_state("domcontentloaded")
        except Error:
            return ["it leads to no page"]
        faults = [f"no heading #{anchor}" for anchor in page.evaluate(ABSENT, anchors)]
        if page.evaluate(TARGET) != anchors[-1]:
            faults.append("it does not open at the heading")
        return faults
