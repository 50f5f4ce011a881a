"""Fills in the parts of the docs that are measured or generated."""
from lib import ROOT

DOCS = ROOT / "docs"
START, END = "<!-- generated -->\n", "<!-- end -->\n"


def fill_page(name: str, content: str) -> None:
    before, _, rest = (DOCS / name).read_text().partition(START)
    if END not in rest:
        raise OSError(f"{DOCS / name} has no part between {START.strip()} and {END.strip()}")
    (DOCS / name).write_text(before + START + content + END + rest.partition(END)[2])
