"""Drive every page of the built site in headless Chromium: `make site-check`."""

import os
import shutil
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urldefrag, urlsplit

from playwright.sync_api import (
    Browser,
    Error,
    Page,
    Route,
    ViewportSize,
    sync_playwright,
)

from .address_check import RELEASED, address_faults
from .moving_check import PHONE, UNFOLD, count_faults, exported_figures, moving_faults

EXAMPLE_PAGE = "book/01-introduction.html"
DESKTOP: ViewportSize = {"width": 1280, "height": 900}
BROWSERS = ["chromium", "chromium-browser", "google-chrome"]

# Sphinx passes bad LaTeX through, and MathJax shows an unknown macro as red text.
SURVEY = """() => {
    const all = selector => [...document.querySelectorAll(selector)];
    const broken = 'mjx-merror, mjx-assistive-mml mtext[mathcolor="red"]';
    const prose = document.querySelector("article")?.cloneNode(true);
    prose?.querySelectorAll("pre, code, script, .math").forEach(n => n.remove());
    return {
        "broken maths": [
            ...all(broken),
            ...all(".math").filter(node => !node.querySelector("mjx-container")),
        ].map(node => node.textContent),
        "raw markup": prose?.textContent.match(/(\\$|:::).{0,30}/g) ?? [],
        "missing image": all("img").filter(i => !i.naturalWidth).map(i => i.src),
        "no alt text": all("article img").filter(i => /^$|\\.png$/.test(i.alt))
            .map(i => i.src),
        "overflow at phone width": [document.documentElement.scrollWidth]
            .filter(width => width > document.documentElement.clientWidth)
            .map(width => `${width} px`),
    };
}"""
# A table is cut off if it passes the edge of the article, or of a box that clips it.
CUT_TABLES = """() => [...document.querySelectorAll("article table")].filter(table => {
    const own = table.getBoundingClientRect();
    for (let box = table; box; box = box.parentElement) {
        const clips = getComputedStyle(box).overflowX != "visible";
        const over = own.left + table.scrollWidth - box.getBoundingClientRect().right;
        if ((clips || box.tagName == "ARTICLE") && over > 1) return true;
    }
}).map(table => table.textContent.trim().replace(/\\s+/g, " ").slice(0, 60))"""
# The theme slides its sidebars into place when the width changes.
SETTLED = "() => document.getAnimations().every(a => a.playState != 'running')"
OPEN_SOLUTIONS = "all => all.forEach(node => node.classList.remove('toggle-hidden'))"
LINKS = "() => [...document.querySelectorAll('a[href]')].map(a => a.href)"


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, format: str, *args: Any) -> None:
        pass


@contextmanager
def browse(site: Path) -> Iterator[tuple[Browser, Page, str]]:
    """A browser, a phone-sized page, and the address at which the site is served."""
    found = (shutil.which(name) for name in [os.environ.get("CHROMIUM", ""), *BROWSERS])
    executable = next(filter(None, found), None)
    if executable is None:
        sys.exit("No browser found. Install Chromium, or set CHROMIUM to its path.")
    handler = partial(QuietHandler, directory=str(site))
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=executable)
            page = browser.new_page(viewport=PHONE)
            yield browser, page, f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


def page_faults(page: Page, root: str, site: Path, name: str) -> list[str]:
    faults = []

    def stay_on_site(route: Route) -> None:
        url = route.request.url
        if not url.startswith(root):
            faults.append(f"outside request: {url}")
            route.abort()
            return
        if not _file(site, url).exists():
            faults.append(f"missing file: {url}")
        route.continue_()

    def note_error(error: Error) -> None:
        faults.append(f"script error: {error.message}")

    page.route("**/*", stay_on_site)
    page.on("pageerror", note_error)
    page.goto(root + name)
    page.evaluate("() => window.MathJax?.startup?.promise")
    # What is folded must fit and render too.
    page.evaluate(UNFOLD)
    page.locator(".toggle-hidden").evaluate_all(OPEN_SOLUTIONS)
    page.evaluate("() => document.fonts.ready")
    for kind, found in page.evaluate(SURVEY).items():
        faults += [f"{kind}: {item}" for item in found]
    for url in set(page.evaluate(LINKS)):
        if url.startswith(root) and not _leads_somewhere(site, url):
            faults.append(f"dead link: {url}")
    page.set_viewport_size(DESKTOP)
    page.wait_for_function(SETTLED)
    faults += [f"table cut off on a desktop: {t}" for t in page.evaluate(CUT_TABLES)]
    page.set_viewport_size(PHONE)
    page.remove_listener("pageerror", note_error)
    page.unroute("**/*")
    return [f"{name}: {fault.replace(root, '')}" for fault in faults]


def _file(site: Path, url: str) -> Path:
    return site / unquote(urlsplit(url).path).lstrip("/")


def _leads_somewhere(site: Path, url: str) -> bool:
    file, anchor = _file(site, url), unquote(urldefrag(url).fragment)
    if not file.is_file():
        return False
    return not anchor or f'id="{anchor}"' in file.read_text(encoding="utf-8")


def use_menu(page: Page) -> None:
    page.locator(".bd-header-article .primary-toggle").click()
    page.locator(".bd-sidebar-primary").get_by_role("link", name="Glossary").click()
    page.wait_for_url("**/glossary.html")


def use_search(page: Page) -> None:
    page.locator(".bd-header-article .search-button").click()
    page.locator(".search-button__wrapper input[type=search]").fill("Rohde")
    page.keyboard.press("Enter")
    page.locator("#search-results a[href*='03-solving']").first.wait_for()


def use_solution(page: Page) -> None:
    solution = page.locator(".solution:has(.cell)").first
    solution.wait_for()
    folded = solution.evaluate("node => node.offsetHeight")
    solution.locator(".admonition-title").click(position={"x": 10, "y": 10})
    page.wait_for_function(
        "([node, folded]) => node.offsetHeight > 3 * folded",
        arg=[solution.element_handle(), folded],
    )


def control_faults(page: Page, root: str) -> list[str]:
    faults = []
    page.set_default_timeout(10_000)
    for use in (use_menu, use_search, use_solution):
        page.goto(root + EXAMPLE_PAGE)
        try:
            use(page)
        except Error as error:
            control = use.__name__.removeprefix("use_")
            faults.append(f"the {control} does not work: {str(error).splitlines()[0]}")
    return faults


def main(site: Path) -> None:
    # A redirect has no article, and is tried with the released addresses.
    pages = (p for p in site.glob("book/*.html") if b"<article" in p.read_bytes())
    chapters = sorted(path.relative_to(site) for path in pages)
    if not chapters:
        sys.exit(f"There are no pages in {site}. Run `make book` first.")
    names = [path.as_posix() for path in chapters] + ["genindex.html", "search.html"]
    names.append("py-modindex.html")
    figures = exported_figures(site)
    with browse(site) as (browser, page, root):
        faults = [f for name in names for f in page_faults(page, root, site, name)]
        faults += control_faults(page, root) + count_faults(figures)
        faults += address_faults(browser, site, list(RELEASED))
        for name, exported in figures.items():
            faults += moving_faults(browser, site / name, exported)
    if faults:
        sys.exit("\n".join(faults))
    print(f"No faults in {len(names)} pages. The menu, search and solutions work.")
    print(f"The addresses of {len(RELEASED)} released pages lead to their headings.")
    count = sum(map(len, figures.values()))
    print(f"{count} figures move by key, mouse and touch, and draw Python's values.")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
