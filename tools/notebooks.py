"""Run a chapter's own code outside a kernel, so that a test tries what is printed."""

import json
from pathlib import Path
from typing import Any

BOOK = Path(__file__).parents[1] / "book"


def defined_in(chapter: str, tag: str) -> dict[str, Any]:
    """The names that the chapter's cells with this tag define."""
    names: dict[str, Any] = {}
    for cell in json.loads((BOOK / chapter).read_text(encoding="utf-8"))["cells"]:
        if tag in cell["metadata"].get("tags", []):
            exec("".join(cell["source"]), names)
    return names
