"""A Sphinx extension that lets one notebook suit JupyterLab, the site and the PDF."""

import re
from typing import Any

from docutils import nodes
from sphinx.addnodes import tabular_col_spec
from sphinx.application import Sphinx
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinx_exercise.nodes import exercise_enumerable_node, solution_node

# Released anchors, and the headings that now stand for them.
FORMER_HEADINGS = {
    "book/13-reproduction": {
        "the-verdict": "the-ledger",
        "the-whole-ledger": "the-ledger",
        "tables-5-to-10": "the-tables-and-figures",
        "figures-1-to-4": "figure-1",
    },
    "book/api": {"data": "reading-a-file"},
    "book/files": {
        "what-it-works-out": "the-rules",
        "what-you-may-have-to-settle": "the-keywords",
    },
}


def fold_solution_code(app: Sphinx, doctree: Any) -> None:
    """Move each code cell tagged `solution` into the solution that it follows.

    A directive cannot hold a cell that runs, and JupyterLab cannot render
    sphinx-exercise's way round that, a directive which spans cells.
    """
    for solution in list(doctree.findall(solution_node)):
        siblings = solution.parent
        for node in siblings[siblings.index(solution) + 1 :]:
            if "tag_solution" not in node.get("classes", ()):
                break
            siblings.remove(node)
            solution[-1].append(node)


def label_exercises(app: Sphinx, doctree: Any) -> None:
    """Give each exercise the LaTeX label that links to it expect."""
    for exercise in list(doctree.findall(exercise_enumerable_node)):
        label = rf"\phantomsection\label{{{app.env.docname}:{exercise['label']}}}"
        place = exercise.parent.index(exercise)
        exercise.parent.insert(place, nodes.raw("", label, format="latex"))


def label_landing_sections(app: Sphinx, doctree: Any) -> None:
    """The PDF turns the landing page's headings into plain text, without labels."""
    if app.env.docname == app.config.root_doc:
        for section in list(doctree.findall(nodes.section))[1:]:
            label = rf"\phantomsection\label{{{app.env.docname}:{section['ids'][0]}}}"
            section.insert(1, nodes.raw("", label, format="latex"))


def unframe_solutions(app: Sphinx, doctree: Any) -> None:
    """In the PDF, a frame that holds code and splits across pages overflows."""
    for solution in list(doctree.findall(solution_node)):
        siblings = solution.parent
        place = siblings.index(solution)
        siblings.insert(place + 1, nodes.raw("", r"\end{unframed}", format="latex"))
        siblings.insert(place, nodes.raw("", r"\begin{unframed}", format="latex"))


def align_table_columns(app: Sphinx, doctree: Any) -> None:
    """Carry Markdown's right-aligned columns into the PDF."""
    for table in list(doctree.findall(nodes.table)):
        header, *body = table.findall(nodes.row)
        right = ["text-right" in cell["classes"] for cell in header]
        if any(right):
            # Sphinx breaks a long table across pages, where cells cannot wrap.
            letters = "lr" if len(body) >= 30 else "LR"
            spec = tabular_col_spec(spec="".join(letters[r] for r in right))
            table.parent.insert(table.parent.index(table), spec)
        for cell in table.findall(nodes.entry):
            if not cell.astext():
                cell.clear()  # an empty paragraph would double the row's height


def forget_unlabelled_boxes(app: Sphinx, doctree: Any) -> None:
    """sphinx-proof counts from 0 on each page, then warns that its names repeat."""
    boxes = getattr(app.env, "proof_list", {})
    for label, box in list(boxes.items()):
        if re.fullmatch(rf"{box['realtype']}-[0-9]+", label):
            del boxes[label]
    for section in doctree.findall(nodes.section):
        if section["ids"] == ["proof-content"]:  # the same in every box
            section["ids"] = [f"{section.parent['label']}-content"]


def keep_plain_anchors(app: Sphinx, doctree: Any) -> None:
    """A heading is also found by its words alone, without a §, or by a former name."""
    former = FORMER_HEADINGS.get(app.env.docname, {})
    for section in doctree.findall(nodes.section):
        section["ids"] += [old for old, new in former.items() if new in section["ids"]]
        if isinstance(section.parent, nodes.section):
            words, marked, _ = section[0].astext().partition(" (§")
            section["ids"] += [nodes.make_id(words)] if marked else []


def drop_thebe(app: Sphinx) -> None:
    """Jupyter Book always adds Thebe's scripts, unused here, and declares one twice."""
    for event in "env-before-read-docs", "doctree-resolved":
        for listener in list(app.events.listeners[event]):
            if listener.handler.__module__ == "sphinx_thebe":
                app.disconnect(listener.id)


class PrintFoldedResults(SphinxPostTransform):
    """In the PDF, drop folded code and folded "ok" lines, but keep other outputs."""

    default_priority = 100  # before Jupyter Book drops a folded cell whole
    formats = ("latex",)

    def run(self, **kwargs: Any) -> None:
        for cell in list(self.document.findall(nodes.container)):
            if not cell.get("hide_mode"):
                continue
            for part in list(cell.children):
                if "cell_input" in part["classes"]:
                    cell.remove(part)
            if "tag_hide-cell" in cell["classes"]:
                cell["classes"].remove("tag_hide-cell")
                for printed in list(cell.findall(nodes.literal_block)):
                    if re.fullmatch(r"(ok: .*\n?)+", printed.astext()):
                        printed.parent.remove(printed)
            if not any(part.children for part in cell.children):
                cell.parent.remove(cell)


def setup(app: Sphinx) -> dict[str, bool]:
    for transform in (
        fold_solution_code,
        label_exercises,
        label_landing_sections,
        unframe_solutions,
        align_table_columns,
        forget_unlabelled_boxes,
        keep_plain_anchors,
    ):
        app.connect("doctree-read", transform, priority=100)
    app.connect("builder-inited", drop_thebe)
    app.add_post_transform(PrintFoldedResults)
    return {"parallel_read_safe": True}
