"""The time to write a long listing into a workbook, against pandas with openpyxl.

python -m tests.benchmarks.exporting [ROWS]
"""

import sys
import tempfile
import time
from pathlib import Path

from engine.export.workbook.workbook import write_one_table
from engine.progress import Progress
from engine.report import Table
from tests.support.analyses import hauls


def seconds(write):
    with tempfile.TemporaryDirectory() as folder:
        start = time.process_time()
        write(Path(folder) / "out.xlsx")
        return time.process_time() - start


if __name__ == "__main__":
    frame = hauls(int(sys.argv[1]) if sys.argv[1:] else 50_000)
    ours = seconds(lambda path: write_one_table(Table("hauls", "Hauls", frame), path, Progress()))
    theirs = seconds(lambda path: frame.to_excel(path, index=False))
    print(f"{frame.shape}: Leadline {ours:.1f} s of processor time, pandas {theirs:.1f} s, ratio {theirs / ours:.0f}")
