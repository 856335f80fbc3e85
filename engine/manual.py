"""Read the manual, which is the pages in docs/."""

from engine.installation import DOCS

_READING_ORDER = (
    "tutorial", "window", "logbooks", "operations", "cleaning", "exploring", "choosing", "model", "diagnostics",
    "net-catcher-days", "diurnal", "offshore", "handling-time",
    "results", "confidentiality", "assessment", "projects", "command-line", "bundle",
)  # fmt: skip


def manual_pages() -> dict[str, str]:
    """Return the title of each page by the stem of its file's name, in reading order and then by name."""
    present = {path.stem for path in DOCS.glob("*.md")}
    ordered = [name for name in _READING_ORDER if name in present]
    others = sorted(present - set(ordered))
    return {name: _title_of(name) for name in (*ordered, *others)}


def page_text(name: str) -> str:
    return (DOCS / f"{name}.md").read_text(encoding="utf-8")


def _title_of(name: str) -> str:
    first_line = page_text(name).partition("\n")[0]
    return first_line.lstrip("# ").strip() or name
