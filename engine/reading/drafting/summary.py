"""Say in a sentence what an import was understood to be."""

from engine.logbook.logbook import Logbook
from engine.logbook.roles import RATE
from engine.messages import join_sentences, tr
from engine.reading.assembly import Import
from engine.reading.guessing.concepts import list_unknown_words
from engine.reading.operations.kinds import RecordKind, label_count
from engine.reading.source import ALL_SPECIES

_CATCH_UNIT_LABELS = {"kg": "kilograms", "t": "tonnes", "lb": "pounds", "g": "grams", "number": "the number caught"}
_EFFORT_UNIT_LABELS = {
    "hours": "hour",
    "minutes": "minute",
    "days": "day",
    "hooks": "hook",
    "100 hooks": "100 hooks",
    "sets": "set",
}
_MAX_QUOTED_TERMS = 3


def summarize(imported: Import) -> str:
    """Sum up an import, as in `5,310 rows are 412 trips from 2018 to 2021; the rate is kilograms for each hour`."""
    logbook = imported.logbook
    records = _add_coverage(_describe_records(imported), logbook)
    if "catch" not in logbook:
        return tr("{records}; each is one animal.", records=records)
    summary = tr("{records}; the rate is {rate}.", records=records, rate=_describe_rate(imported))
    unusable_count = int(logbook.rates().isna().sum())
    if not unusable_count:
        return summary
    caveat = tr("For want of a catch or an effort, {unusable:,} cannot be used.", unusable=unusable_count)
    return join_sentences(summary, caveat)


def _describe_records(imported: Import) -> str:
    """Say how many records there are, and how the rows of the tables make them."""
    logbook = imported.logbook
    is_by_species = "species" in logbook and logbook.records["species"].nunique() > 1
    if "catch" not in logbook or is_by_species:
        return label_count(len(logbook), RecordKind.RECORD)
    row_count = imported.operations.row_count
    kind = imported.operations.record_kind
    operations = label_count(len(logbook), kind)
    if imported.linked.links:
        return tr("{rows:# catch row|# catch rows} belong to {operations}", rows=row_count, operations=operations)
    if row_count != len(logbook):
        return tr("{rows:# row|# rows} are {operations}", rows=row_count, operations=operations)
    if kind is RecordKind.RECORD:
        return operations
    return tr("Each row is one {kind}: {count:,} of them", kind=kind.value, count=len(logbook))


def _add_coverage(records: str, logbook: Logbook) -> str:
    """Add the span of years and the number of vessels to a description of the records."""
    if "year" in logbook and logbook.records["year"].notna().any():
        first = logbook.records["year"].min()
        last = logbook.records["year"].max()
        if last > first:
            records = tr("{records} from {first:.0f} to {last:.0f}", records=records, first=first, last=last)
        else:
            records = tr("{records} in {year:.0f}", records=records, year=first)
    if "vessel" in logbook:
        vessel_count = logbook.records["vessel"].nunique()
        records = tr("{records} by {vessels:# vessel|# vessels}", records=records, vessels=vessel_count)
    return records


def _describe_rate(imported: Import) -> str:
    """Return a label such as `kilograms of cod for each hour`."""
    logbook = imported.logbook
    is_still_rate = logbook.units.get("catch") == RATE
    was_read_as_rate = any(reading.logbook.units.get("catch") == RATE for reading in imported.readings)
    if is_still_rate or was_read_as_rate:
        rate = f"“{logbook.header_of('catch')}”"
        if species := _name_species(imported):
            rate = tr("{rate} of {species}", rate=rate, species=species)
        return tr("{rate}, as it stands", rate=rate) if is_still_rate else rate

    catch = _describe_catch(imported)
    if "effort" not in logbook:
        kind = imported.operations.record_kind
        return tr("{catch} for each {kind}, since there is no effort", catch=catch, kind=kind.value)
    if unit := _EFFORT_UNIT_LABELS.get(logbook.units.get("effort", "")):
        return tr("{catch} for each {unit}", catch=catch, unit=unit)
    return tr("{catch} for each unit of {effort}", catch=catch, effort=_quote_columns(logbook.header_of("effort")))


def _describe_catch(imported: Import) -> str:
    """Return a label such as `kilograms of cod`."""
    logbook = imported.logbook
    header = logbook.headers.get("catch", "")
    unit = _CATCH_UNIT_LABELS.get(logbook.units.get("catch", ""))
    amount = unit or _quote_columns(logbook.header_of("catch"))
    if species := _name_species(imported):
        return tr("{amount} of {species}", amount=amount, species=species)
    # The header may name a species, which the unit alone would leave out.
    if unit and (list_unknown_words(header) or any(map(str.isdigit, header))):
        return tr("{unit} in {column}", unit=unit, column=_quote_columns(header))
    return amount


def _name_species(imported: Import) -> str:
    """Name the one species that the records are of, or return an empty string."""
    if "species" not in imported.logbook:
        return ""
    names = imported.logbook.records["species"].dropna().unique()
    if len(names) != 1:
        return ""
    if any(reading.source.species == ALL_SPECIES for reading in imported.readings):
        return "all species"
    return str(names[0])


def _quote_columns(text: str) -> str:
    """Quote a header, or each of those in a sum or a product. A long sum is only counted."""
    term_count = text.count(" + ") + 1
    if term_count > _MAX_QUOTED_TERMS:
        return tr("the sum of {terms} columns", terms=term_count)
    separated = text.replace(" * ", "” × “").replace(" + ", "” + “")
    return f"“{separated}”"
