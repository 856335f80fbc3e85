"""The manual: the pages of docs/, which lies beside the code in a checkout, an installation and a bundle alike."""

from engine.installation import DOCS

# In reading order. Any other page follows these.
_ORDER = (
    "tutorial window logbooks operations cleaning exploring model diagnostics net-catcher-days diurnal offshore "
    "handling-time results confidentiality assessment projects command-line bundle"
)


def manual_pages() -> dict[str, str]:
    """The title of each page, by the stem of its file's name."""
    order = _ORDER.split()
    paths = sorted(DOCS.glob("*.md"), key=lambda path: ([*order, path.stem].index(path.stem), path.stem))
    return {path.stem: page_text(path.stem).partition("\n")[0].lstrip("# ").strip() or path.stem for path in paths}


def page_text(name: str) -> str:
    return (DOCS / f"{name}.md").read_text(encoding="utf-8")
