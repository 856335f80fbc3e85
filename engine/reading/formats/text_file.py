"""Read delimited text, in whatever encoding and with whatever separator it has."""

import csv
import io
import re
import statistics
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

from engine.errors import InputError
from engine.progress import Progress
from engine.reading.formats import limits
from engine.reading.formats.encodings import detect_encoding
from engine.reading.formats.sheet import ColumnGatherer, Sheet
from engine.reading.source import SEPARATORS, Source

_SEPARATORS = "\t;|,"  # on a tie the comma loses, since it may be a decimal mark
_BATCH = 10_000
_BYTES_A_CELL = 25
_MOST_LINES_A_ROW = 1_000  # past this, two stray quotation marks are likelier than a cell with so many line breaks
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html|table|meta|head)|\s*<.*<(html|table|tr|workbook)[\s>]", re.I | re.S)
# Excel's "Single File Web Page" is MHTML, which starts with the header lines of an e-mail.
_MHTML = re.compile(r"\s*(([\w-]+:|[ \t])[^\n]*\n)*?(MIME-Version:|Content-Type:\s*multipart/)", re.I)

csv.field_size_limit(limits.MOST_CELL_CHARACTERS)  # one limit for the whole process, 131,072 by default


def read_text(content: bytes, file: str, checksum: str, source: Source, progress: Progress) -> Sheet:
    rows = max(content.count(b"\n"), content.count(b"\r"))
    limits.check_table(file, rows, 1)
    encoding, guessed = (source.encoding, False) if source.encoding else detect_encoding(content)
    try:
        lines = io.TextIOWrapper(stream := io.BytesIO(content), encoding, newline="")
        head = list(islice(lines, 200))
        start = "".join(head)[:10_000]
        if 100 * len(re.findall(r"[\x00-\x08]", start)) > len(start):
            raise InputError(f"{file} is neither a workbook nor text. Save the logbook from Excel as .xlsx or .csv.")
        if _MARKUP.match(start) or _MHTML.match(start):
            raise InputError(f"{file} is a web page or XML, whatever its name. Open it in Excel, and save it as .xlsx.")
        declared = re.fullmatch(r'"?sep=(.)"?\s*', head[0]) if head else None
        separator = SEPARATORS.get(source.separator) or (declared[1] if declared else _detect_separator(head))
        width = 1 + statistics.median_low([line.count(separator) for line in head] or [0])
        limits.check_table(file, rows, width if separator != " " else 1)
        limits.check_memory(file, _BYTES_A_CELL * rows * width)
        lines.seek(0)
        gatherer = ColumnGatherer(file)
        for batch in _read_batches(lines, separator, file):
            gatherer.add(batch)
            progress.update(stream.tell() / max(len(content), 1))
    except UnicodeError:
        raise InputError(
            f'{file} is not text in the encoding {encoding}. Name its encoding, or save it from Excel as "CSV UTF-8".'
        ) from None
    except LookupError:
        raise InputError(f'There is no text encoding "{encoding}". Common ones are utf-8 and cp1252.') from None
    return Sheet(file, "", gatherer.columns(), checksum, (), separator, encoding, guessed)


def _read_batches(lines: Iterable[str], separator: str, file: str) -> Iterator[list[list[str]]]:
    """Split lines into rows of cells, and yield these a batch at a time."""
    # Strict, because a quotation mark that is never closed would otherwise swallow the rows below it.
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    batch: list[list[str]] = []
    rows_done = 0
    lines_done = 0
    try:
        for row in reader:
            if reader.line_num - lines_done > _MOST_LINES_A_ROW:
                raise csv.Error("too many lines in one row")
            lines_done = reader.line_num
            rows_done += 1
            batch.append(row)
            if len(batch) == _BATCH:
                yield batch
                batch = []
    except csv.Error as error:
        explanation = _explain_csv_error(error, spans_lines=reader.line_num - lines_done > 1)
        raise InputError(f"{file}, row {rows_done + 1}: {explanation}") from None
    yield batch


def _explain_csv_error(error: csv.Error, spans_lines: bool) -> str:
    """Give the cause of an error and the way out. The csv module tells its errors apart only by their text."""
    if not spans_lines and "field limit" in str(error):
        return (
            f"a cell has more than {csv.field_size_limit():,} characters, which is Leadline's limit. "
            "Shorten it or remove its column, and open the file again."
        )
    if not spans_lines and "expected after" in str(error):
        return (
            'a cell starts with a quotation mark ("), but goes on after the closing one. '
            "Remove both marks, and open the file again."
        )
    return (
        'a quotation mark (") opens a cell but does not close it. '
        "Remove it, or add the closing one, and open the file again."
    )


def _detect_separator(lines: list[str]) -> str:
    """The separator that cuts the most lines into one and the same number of cells."""

    def evenness(separator: str) -> tuple[int, int]:
        try:
            widths = Counter(
                len(row) for row in csv.reader(lines, delimiter=separator, skipinitialspace=True) if len(row) > 1
            )
        except csv.Error:
            return 0, 0
        width, rows = widths.most_common(1)[0] if widths else (0, 0)
        return rows, width

    best = max(_SEPARATORS, key=evenness)
    return " " if 2 * evenness(best)[0] < 0.8 * len(lines) < evenness(" ")[0] else best
