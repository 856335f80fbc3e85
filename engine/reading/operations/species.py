"""Find out which species the index is for, and warn while none is chosen."""

from engine.logbook.logbook import Logbook
from engine.logbook.names import split_into_words
from engine.messages import join_sentences, tr
from engine.reading.guessing.concepts import split_header
from engine.reading.operations.key import OperationKey
from engine.reading.questions import Question
from engine.reading.source import ALL_SPECIES, EACH_SPECIES, Source
from engine.report import Finding

_MAX_OFFERED_SPECIES = 2000


def find_wanted_species(logbook: Logbook, source: Source) -> str:
    """Return the species whose rows are wanted, or an empty string for all rows.

    All are wanted where each species has columns of its own, and those of the chosen one have been taken.
    """
    wanted = source.named_species
    if "species" in logbook:
        is_real_name = source.species == ALL_SPECIES and ALL_SPECIES in logbook.records["species"].cat.categories
        return ALL_SPECIES if is_real_name else wanted
    catch_header = logbook.headers.get("catch", "")
    catch_words = {*split_header(catch_header), *split_into_words(catch_header)}
    if wanted and not set(split_into_words(wanted)) <= catch_words:
        logbook.resolve("species")  # raises the InputError that says how to name the column
    return ""


def ask_for_species(logbook: Logbook, answer: str) -> Question | None:
    """Ask which species is wanted, with the largest catch first, if there is a choice."""
    if "species" not in logbook or "catch" not in logbook:
        return None
    catches = logbook.records.groupby("species", observed=True)["catch"].sum().sort_values(ascending=False)
    if len(catches) < 2 and not answer:
        return None
    total = catches.sum() or 1
    options: dict[str, str] = {ALL_SPECIES: "All species added up"}
    for name, catch in catches.iloc[:_MAX_OFFERED_SPECIES].items():
        options[str(name)] = tr("{species} ({share:percent} of the catch)", species=name, share=max(catch / total, 0))
    options[EACH_SPECIES] = "Keep each row, with the whole effort on each"
    if answer:
        options.setdefault(answer, answer)
    elif "expedition" in logbook:  # which is a logbook of whaling
        answer = EACH_SPECIES
    text = tr(
        "Which of the {count:,} species is the index for? A haul or trip without it counts as a zero.",
        count=len(catches),
    )
    return Question("species", text, options, answer=answer)


def report_rows_by_species(logbook: Logbook, key: OperationKey) -> Finding:
    """Warn that no species is chosen, and so each row stays a record."""
    message = "The logbook has a row for each species in a haul, so a haul without some species has no zero for it."
    if key.operation_count < len(logbook):
        hauls = tr("Its hauls are told apart by {key:quoted 8}.", key=key.list_headers(logbook))
        message = join_sentences(message, hauls)
    advice = _advise_choice("--species NAME, or --species all for their sum")
    return Finding("warning", "species-not-chosen", message, advice)


def report_all_species_added() -> Finding:
    """Warn that no species is chosen, and so all were added up."""
    message = "No species was chosen, so the catch is that of all species together."
    return Finding("warning", "species-not-chosen", message, _advise_choice("--species NAME, or --species all"))


def _advise_choice(option: str) -> str:
    return tr("Choose the species when importing{option:command line}.", option=option)
