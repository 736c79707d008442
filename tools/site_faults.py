"""Plant faults in a copy of the site, and require the site check to report each."""

import shutil
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import Browser, Page

from .address_check import address_faults
from .moving_check import count_faults, exported_figures, moving_faults
from .site_check import EXAMPLE_PAGE, browse, control_faults, page_faults

WIDE_TABLE = '<table><tr><td style="min-width: 1100px">{}</td></tr></table>'
SCROLLING = f'<div style="overflow-x: auto">{WIDE_TABLE}</div>'  # so no "overflow"

# What the report must say, and the HTML that should provoke it.
PLANTED = {
    "broken maths: Missing": r'<span class="math">\(\frac{1}\)</span>',
    r"broken maths: \nosuchmacro": r'<span class="math">\(\nosuchmacro\)</span>',
    "broken maths: untypeset": '<span class="math">untypeset</span>',
    "raw markup: $x$": "<p>$x$</p>",
    "dead link: book/absent.html": '<a href="absent.html">page</a>',
    "dead link: book/glossary.html#absent": '<a href="glossary.html#absent">term</a>',
    "missing image: book/absent.png": '<img src="absent.png" alt="a plot">',
    "no alt text: _static/plus.png": '<img src="../_static/plus.png">',
    # The check blocks the request before it is sent.
    "outside request": '<script src="https://outside.invalid/a.js"></script>',
    "overflow": '<p style="position: absolute; width: 900px">wide</p>',
    "script error: Identifier 'twice'": "<script>const twice = 1</script>" * 2,
    "script error: late": "<script>setTimeout(() => { throw Error('late') })</script>",
    "cut off on a desktop: scrolls": SCROLLING.format("scrolls"),
    "cut off on a desktop: folded": f"<details>{SCROLLING.format('folded')}</details>",
    "cut off on a desktop: solution": (
        '<div class="admonition dropdown"><p class="admonition-title">Solution</p>'
        f"{SCROLLING.format('solution')}</div>"
    ),
    "the menu does not work": "<style>nav a { display: none !important }</style>",
    "the solution does not work": "<style>.solution { max-height: 3em }</style>",
}

DRAG_PAGE = "book/index.html"


def styled(css: str) -> tuple[str, str]:
    return "</article>", f"<style>{css}</style></article>"


def deaf_to(event: str) -> tuple[str, str]:
    stop = "e => { e.preventDefault(); e.stopPropagation(); }"
    listen = f"addEventListener('{event}', {stop}, {{capture: true, passive: false}})"
    return "</article>", f"<script>{listen}</script></article>"


# A page with moving figures, what its report must say, and the edit that provokes it.
# Faults that would hide one another are planted in separate rounds.
MOVING_ROUNDS = [
    (
        EXAMPLE_PAGE,
        {
            "after a key, Python disagrees": deaf_to("keydown"),
            "after a touch, Python disagrees": deaf_to("touchstart"),
            "faint text in the dark": styled("text { fill: #222 !important }"),
            "a faint line in the light": styled("path { stroke: #eee !important }"),
            'no "Try it."': ("Try it.", "Look."),
            "stills, with alt text": ("moving-still", "plain"),
        },
    ),
    (
        EXAMPLE_PAGE,
        {
            "after the mouse, Python disagrees": deaf_to("mousedown"),
            "small text": styled(".moving-title { font-size: 8px }"),
            "is cut off": styled(".moving-figure { translate: 60px }"),
            "overlaps": styled(".moving-x text { font-size: 60px }"),
        },
    ),
    (EXAMPLE_PAGE, {"disagrees with the title": ("frames[frame]", "frames[0]")}),
    (EXAMPLE_PAGE, {"with the drawing": styled(".moving-mark { translate: 0 2px }")}),
    (EXAMPLE_PAGE, {"with the ticks": styled(".moving-y { translate: 0 2px }")}),
    (EXAMPLE_PAGE, {"moving figures are drawn": ("showMovingFigure([", "absent([")}),
    (DRAG_PAGE, {"after a key, Python": ("w * readings[i]", "w * drag.y[i]")}),
    (DRAG_PAGE, {"after the mouse, Python": deaf_to("pointermove")}),
    (DRAG_PAGE, {"after a touch, Python": ("touch-action:none", "")}),
]


def missed_in_moving_figures(browser: Browser, site: Path) -> list[str]:
    figures = exported_figures(site)
    missed = [] if count_faults({DRAG_PAGE: figures[DRAG_PAGE]}) else ["too few"]
    for name, edits in MOVING_ROUNDS:
        html = (site / name).read_text(encoding="utf-8")
        for old, new in edits.values():
            html = html.replace(old, new)
        faulty = (site / name).with_stem("faulty")
        faulty.write_text(html, encoding="utf-8")
        report = "\n".join(moving_faults(browser, faulty, figures[name]))
        missed += [f"{fault} ({name})" for fault in edits if fault not in report]
    return missed


# A redirect, what its report must say, and the edit that provokes it.
REDIRECTS = {
    "book/16-measuring.html": ("leads to no page", "17-measuring", "absent"),
    "book/17b-choosing-runs.html": ("no heading", "19-choosing-runs", "glossary"),
    "book/18-your-experiment.html": ("does not open at", " + window.location.hash", ""),
}


def missed_in_redirects(browser: Browser, site: Path) -> list[str]:
    missed = []
    for name, (fault, old, new) in REDIRECTS.items():
        html = (site / name).read_text(encoding="utf-8")
        (site / name).write_text(html.replace(old, new), encoding="utf-8")
        if fault not in "\n".join(address_faults(browser, site, [name])):
            missed.append(f"{fault} ({name})")
    return missed


def missed_in_a_page(page: Page, root: str, site: Path) -> list[str]:
    file = site / EXAMPLE_PAGE
    html = file.read_text(encoding="utf-8")
    planted = "".join(PLANTED.values()) + "</article>"
    file.write_text(html.replace("</article>", planted, 1), encoding="utf-8")
    (site / "searchindex.js").unlink()
    faults = page_faults(page, root, site, EXAMPLE_PAGE)
    report = "\n".join(faults + control_faults(page, root))
    return [f for f in [*PLANTED, "the search does not work"] if f not in report]


def main(site: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        copy = shutil.copytree(site, Path(folder, "site"))
        with browse(copy) as (browser, page, root):
            missed = missed_in_moving_figures(browser, copy)
            missed += missed_in_redirects(browser, copy)
            missed += missed_in_a_page(page, root, copy)
    if missed:
        sys.exit(f"The site check missed {missed}.")
    edits = len(PLANTED) + len(REDIRECTS)
    edits += sum(len(edits) for _, edits in MOVING_ROUNDS)
    # The other two are the lost search index and the book with too few figures.
    print(f"The site check caught all {edits + 2} planted faults.")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
