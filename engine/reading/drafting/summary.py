"""Say in a sentence what an import was understood to be."""

from engine.logbook.logbook import Logbook
from engine.logbook.roles import RATE
from engine.reading.assembly import Import
from engine.reading.guessing.concepts import unknown_words
from engine.reading.source import ALL_SPECIES
from engine.wording import counted

_AMOUNTS = {"kg": "kilograms", "t": "tonnes", "lb": "pounds", "g": "grams", "number": "the number caught"}
_EFFORTS = {
    "hours": "hour",
    "minutes": "minute",
    "days": "day",
    "hooks": "hook",
    "100 hooks": "100 hooks",
    "sets": "set",
}


def summarize(whole: Import) -> str:
    """Give a sentence such as `5,310 rows are 412 trips from 2018 to 2021; the rate is kilograms for each hour.`"""
    logbook, operations = whole.logbook, whole.operations
    noun = operations.noun
    made = counted(len(logbook), noun)
    is_by_species = "species" in logbook and logbook.records["species"].nunique() > 1
    if "catch" not in logbook or is_by_species:
        words = [counted(len(logbook), "record")]
    elif operations.rows == len(logbook) and not whole.linked.links:
        words = [made if noun == "record" else f"Each row is one {noun}: {len(logbook):,} of them"]
    elif whole.linked.links:
        words = [f"{counted(operations.rows, 'catch row')} belong to {made}"]
    else:
        words = [f"{counted(operations.rows, 'row')} are {made}"]
    if "year" in logbook and logbook.records["year"].notna().any():
        first, last = logbook.records["year"].min(), logbook.records["year"].max()
        words.append(f"from {first:.0f} to {last:.0f}" if last > first else f"in {first:.0f}")
    if "vessel" in logbook:
        words.append(f"by {counted(logbook.records['vessel'].nunique(), 'vessel')}")
    if "catch" not in logbook:
        return f"{' '.join(words)}; each is one animal."
    sentence = f"{' '.join(words)}; the rate is {describe_rate(whole)}."
    if lacking := int(logbook.rates().isna().sum()):
        sentence += f" For want of a catch or an effort, {lacking:,} cannot be used."
    return sentence


def describe_rate(whole: Import) -> str:
    """Give words such as `kilograms of cod for each hour`."""
    logbook = whole.logbook
    unit, header = logbook.units.get("catch", ""), logbook.headers.get("catch", "catch")
    if unit == RATE:
        return f"“{header}”{_of_species(whole)}, as it stands"
    is_rate_again = any(reading.logbook.units.get("catch") == RATE for reading in whole.readings)
    if is_rate_again:
        return f"“{header}”{_of_species(whole)}"
    amount = _AMOUNTS.get(unit, _quoted(header))
    effort = _unit_of_effort(logbook, whole.operations.noun)
    return f"{amount}{_of_species(whole) or _of_column(logbook)} for each {effort}"


def _of_species(whole: Import) -> str:
    species = whole.logbook.records["species"].dropna().unique() if "species" in whole.logbook else []
    is_all = any(reading.source.species == ALL_SPECIES for reading in whole.readings)
    return f" of {'all species' if is_all else species[0]}" if len(species) == 1 else ""


def _of_column(logbook: Logbook) -> str:
    """Name the catch's column if its header may name a species, which its unit alone would leave out."""
    header = logbook.headers.get("catch", "")
    says_more = bool(unknown_words(header)) or any(map(str.isdigit, header))
    return f" in {_quoted(header)}" if says_more and logbook.units.get("catch") in _AMOUNTS else ""


def _unit_of_effort(logbook: Logbook, noun: str) -> str:
    if "effort" not in logbook:
        return f"{noun}, since there is no effort"
    unit, header = logbook.units.get("effort", ""), logbook.headers.get("effort", "effort")
    if unit in _EFFORTS:
        return _EFFORTS[unit]
    return f"unit of {_quoted(header)}"


def _quoted(text: str) -> str:
    """Quote a header, or each of those in a sum or a product. A long sum is only counted."""
    if text.count(" + ") > 2:
        return f"the sum of {text.count(' + ') + 1} columns"
    return "“" + text.replace(" * ", "” × “").replace(" + ", "” + “") + "”"
