"""Read delimited text, in whatever encoding and with whatever separator it has."""

import codecs
import csv
import io
import re
from collections import Counter
from itertools import islice

from charset_normalizer import from_bytes

from engine.errors import InputError
from engine.logbook.sheet import ColumnGatherer, Sheet
from engine.progress import Progress

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SEPARATORS = "\t;|,"  # on a tie the comma loses, since it may be a decimal mark
_BATCH = 10_000


def read_text(content: bytes, file: str, checksum: str, encoding: str, progress: Progress) -> Sheet:
    guessed = False
    if not encoding:
        encoding, guessed = _detect_encoding(content)
    try:
        lines = io.TextIOWrapper(stream := io.BytesIO(content), encoding, newline="")
        head = list(islice(lines, 200))
        start = "".join(head)[:10_000]
        if 100 * len(re.findall(r"[\x00-\x08]", start)) > len(start):
            raise InputError(f"{file} is neither a workbook nor text. Save the logbook from Excel as .xlsx or .csv.")
        declared = re.fullmatch(r'"?sep=(.)"?\s*', head[0]) if head else None
        separator = declared[1] if declared else _detect_separator(head)
        lines.seek(0)
        # Strict, because a quotation mark that is never closed would otherwise swallow the rows below it.
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
        gatherer = ColumnGatherer()
        batch: list[list[str]] = []
        done = 0
        for row in reader:
            batch.append(row)
            done += 1
            if len(batch) == _BATCH:
                gatherer.add(batch)
                batch = []
                progress.update(stream.tell() / len(content))
        gatherer.add(batch)
    except csv.Error:
        raise InputError(
            f'{file}, row {done + 1}: a quotation mark (") opens a cell but does not close it. '
            "Remove it, or add the closing one, and open the file again."
        ) from None
    except UnicodeError:
        raise InputError(
            f'{file} is not text in the encoding {encoding}. Name its encoding, or save it from Excel as "CSV UTF-8".'
        ) from None
    except LookupError:
        raise InputError(f'There is no text encoding "{encoding}". Common ones are utf-8 and cp1252.') from None
    return Sheet(file, "", gatherer.columns(), checksum, (), separator, encoding, guessed)


def _detect_encoding(content: bytes) -> tuple[str, bool]:
    """The encoding, and whether it is only a guess."""
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding, False
    head = content[:2000]
    for encoding, zeros in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if zeros.count(0) > 0.7 * len(zeros) > 0:
            return encoding, False
    if _decodes(content, "utf-8"):
        return "utf-8", False
    # Western text has its accented letters one at a time among plain ones, and detectors often misjudge it.
    runs = [match[0] for match in islice(re.finditer(rb"[\x80-\xff]+", content), 2000)]
    if sum(map(len, runs)) < 2 * len(runs) and _decodes(content, "cp1252"):
        return "cp1252", True
    best = from_bytes(b" ".join(runs)).best()
    return (best.encoding if best and _decodes(content, best.encoding) else "latin-1"), True


def _decodes(content: bytes, encoding: str) -> bool:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for start in range(0, len(content), 1 << 22):
            decoder.decode(content[start : start + (1 << 22)])
        decoder.decode(b"", final=True)
    except UnicodeError:
        return False
    return True


def _detect_separator(lines: list[str]) -> str:
    """The separator that cuts the most lines into one and the same number of cells."""

    def evenness(separator: str) -> tuple[int, int]:
        try:
            widths = Counter(len(row) for row in csv.reader(lines, delimiter=separator) if len(row) > 1)
        except csv.Error:
            return 0, 0
        width, rows = widths.most_common(1)[0] if widths else (0, 0)
        return rows, width

    return max(_SEPARATORS, key=evenness)
