"""The folders that tests read."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PROMISED = ROOT / "tests" / "promised"
REFERENCE = ROOT / "tests" / "reference"
WORKBOOKS = ROOT / "tests" / "workbooks"
