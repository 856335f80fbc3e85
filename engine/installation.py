"""Locate the files that ship with Leadline.

They lie beside the `engine` package in a checkout, an installation and a bundle alike. They are found by that path and
never imported by name, since a user's own `resources.py` or `docs` folder beside a script would be found first.
"""

from pathlib import Path

_ROOT = Path(__file__).resolve().parent.parent
RESOURCES = _ROOT / "resources"
DOCS = _ROOT / "docs"
