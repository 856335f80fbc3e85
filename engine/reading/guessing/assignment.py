"""Give roles to columns: the user's word first, then a standard's, then the evidence of the headers and the cells."""

from collections.abc import Mapping, Sequence

from engine.errors import InputError
from engine.logbook.names import find_header, header_words
from engine.logbook.roles import ANY_ROLE, PARTS, RATE, ROLES, UNIT_COLUMNS
from engine.reading.combination import PRODUCT, USUAL_OPERATOR, Combination
from engine.reading.guessing.concepts import concepts_of, identifies_operations, split_header
from engine.reading.guessing.evidence import Evidence
from engine.reading.guessing.known_names import NAMES, is_known_name, score_name
from engine.reading.guessing.measures import (
    catch_of_species,
    choose_catch,
    choose_effort,
    is_amount_of_gear,
    is_rate,
    sum_around,
)
from engine.reading.guessing.ranking import HINTED, LIKELY, Candidate, rank_columns
from engine.reading.guessing.signs import score_header
from engine.reading.guessing.suitability import ELAPSED, POSITION, SHEET_NAME, TELLING, form_of, shows_role, suits
from engine.reading.parsing.columns import Candidates
from engine.reading.parsing.times import times_within
from engine.reading.source import BY_EVIDENCE, BY_NAMES, Source
from engine.reading.standards import Standard

_OF_VESSELS = ("length", "power")
_OF_NAMES = {"name", "identifier", "type", "fish", "scientific", "catch"}
_BESIDE_A_STANDARD = 0.8  # the least score for a role that a standard's own columns do not give


def assign_roles(
    evidence: Evidence, known: Sequence[str], source: Source, standard: Standard | None, place: str
) -> dict[str, str]:
    """Find the header of each role that has one, among the `known` headers."""
    headers = _find_given(source.columns, known, place)
    if source.guess == BY_NAMES:
        _ByNames(evidence, known, source, headers).assign()
    elif source.guess == BY_EVIDENCE:
        _ByEvidence(evidence, known, source, headers, standard).assign()
    return {role: headers[role] for role in ANY_ROLE if role in headers}


def _find_given(given: Mapping[str, str], known: Sequence[str], place: str) -> dict[str, str]:
    headers = {}
    role_of: dict[str, str] = {}
    for role, wanted in given.items():
        if not wanted:
            continue
        if role in USUAL_OPERATOR:
            combination = Combination.find(wanted, [*known, ELAPSED] if ELAPSED in wanted else known, place)
        else:
            combination = Combination((find_header(wanted, known, place),))
        for header in combination.headers:
            if role_of.get(header) == role:
                raise InputError(f'Column "{header}" is in the {role} twice. Name it once.')
            if other := role_of.get(header):
                raise InputError(f'Column "{header}" cannot be both the {other} and the {role}. Give it one role.')
            role_of[header] = role
        headers[role] = str(combination)
    return headers


class _ByNames:
    """Assigns the roles that are still open by the headers' known names, and a few by the values alone."""

    def __init__(self, evidence: Evidence, known: Sequence[str], source: Source, headers: dict[str, str]) -> None:
        self._evidence = evidence
        self._known = known
        self._source = source
        self._headers = headers

    def assign(self) -> None:
        self._assign_position()
        self._assign_best([role for role in ROLES if role not in (*POSITION, *_OF_VESSELS)])
        if "vessel" in self._headers:  # or it may be a fish's length
            self._assign_best(_OF_VESSELS)
        self._assign_by_values()
        if self._has_start_time():
            self._assign_best(("end_time", "end_date"))

    def _is_open(self, role: str) -> bool:
        whole = ANY_ROLE[role].part_of
        is_barred = self._source.columns.get(whole) == "" and whole != "effort"
        return role not in self._source.columns and role not in self._headers and not is_barred

    def _free(self) -> list[str]:
        taken = {part for text in self._headers.values() for part in Combination.parse(text, self._known).headers}
        return [header for header in self._known if header not in taken]

    def _candidates(self, role: str) -> list[Candidate]:
        return self._named(role)

    def _named(self, role: str) -> list[Candidate]:
        return [
            Candidate(header, score)
            for header in self._evidence.headers
            if (score := score_name(header, role))
            and suits(self._evidence.sample(header), role, header)
            and not (role == "year" and form_of(self._evidence.sample(header), role))
        ]

    def _assign_best(self, roles: Sequence[str]) -> None:
        claims = [(each, role) for role in roles if self._is_open(role) for each in self._candidates(role)]
        claims.sort(key=lambda claim: (-claim[0].score, self._known.index(claim[0].header)))
        for candidate, role in claims:
            if self._is_open(role) and candidate.header in self._free():
                self._headers[role] = candidate.header

    def _assign_position(self) -> None:
        self._assign_best(POSITION)
        for role, other in (POSITION, POSITION[::-1]):
            is_alone = role in self._headers and role not in self._source.columns and other not in self._headers
            if is_alone and self._needs_its_pair(self._headers[role]):
                del self._headers[role]
        for role in POSITION:
            if role in self._headers:
                self._assign_parts_of(role)

    def _needs_its_pair(self, header: str) -> bool:
        """X and Y are degrees only if both can be."""
        return len(header) == 1

    def _assign_parts_of(self, angle: str) -> None:
        """Find the minutes, the seconds and the hemisphere, by their headers or by their standing next in line."""
        last = self._headers[angle]
        has_decimals = (Candidates.parse(self._evidence.sample(last), "number").likeliest % 1 > 0).any()
        for role, part in PARTS.items():
            if part.part_of != angle or (part.kind == "number" and has_decimals):
                continue
            self._assign_best((role,))
            beside = next(iter(self._known[self._known.index(last) + 1 :]), "")
            if self._is_open(role) and beside in self._free() and self._may_be_part(beside, role):
                self._headers[role] = beside
            last = self._headers.get(role, last)

    def _may_be_part(self, header: str, role: str) -> bool:
        words = set(header_words(header))
        if PARTS[role].kind == "text":
            # `Area` keeps its role, though it holds North and South.
            is_plain = not any(score_header(header, other) >= LIKELY for other in ROLES if other not in POSITION)
        else:
            is_plain = not words or not words.isdisjoint(NAMES[role].marks.split())
        return is_plain and suits(self._evidence.sample(header), role, header)

    def _assign_by_values(self) -> None:
        for role in ("date", "year_month", "year", *TELLING):
            if role not in TELLING and self._headers.keys() & {"date", "year", "year_month"}:
                continue
            if role == "year_month":
                self._assign_best((role,))
            elif self._is_open(role):
                found = [header for header in self._free() if self._shows(header, role)]
                if found and (role == "date" or len(found) == 1):
                    self._headers[role] = found[0]

    def _shows(self, header: str, role: str) -> bool:
        return shows_role(self._evidence.sample(header), role, header)

    def _has_start_time(self) -> bool:
        if "time" in self._headers:
            return True
        return "date" in self._headers and times_within(self._evidence.sample(self._headers["date"]).values) is not None


class _ByEvidence(_ByNames):
    """Assigns the roles that are still open to the columns that rank highest for them."""

    def __init__(
        self,
        evidence: Evidence,
        known: Sequence[str],
        source: Source,
        headers: dict[str, str],
        standard: Standard | None,
    ) -> None:
        super().__init__(evidence, known, source, headers)
        self._standard = standard

    def assign(self) -> None:
        self._assign_species()
        if self._standard:
            for role, header in self._standard.roles_among(self._free()).items():
                if self._is_open(role):
                    self._headers[role] = header
        self._assign_position()
        self._assign_best([role for role in ROLES if role not in ("catch", "effort", *POSITION, *_OF_VESSELS)])
        self._assign_best(_OF_VESSELS)
        self._assign_measures()
        self._take_date_from_time()
        self._assign_by_values()
        if "species" in self._headers:
            self._assign_best(("genus",))
        self._assign_best(list(UNIT_COLUMNS.values()))
        if self._has_start_time():
            self._assign_best(("end_time", "end_date"))
            self._assign_minutes()
            self._multiply_by_elapsed_time()
        elif "date" in self._headers and self._is_open("effort") and not self._has_rate():
            self._assign_best(("end_date",))
        self._prefer_a_rate()

    def _ranked(self, role: str) -> list[Candidate]:
        free = set(self._free())
        ranked = [each for each in rank_columns(self._evidence, role, self._headers) if each.header in free]
        if self._standard is None:
            return ranked
        return [each for each in ranked if each.score >= _BESIDE_A_STANDARD and not self._standard.ignores(each.header)]

    def _candidates(self, role: str) -> list[Candidate]:
        likely = [each for each in self._ranked(role) if each.score >= LIKELY]
        if role == "year" and self._ranked("date"):
            return [each for each in likely if "year" in concepts_of(each.header) or is_known_name(each.header, role)]
        if likely or self._standard or role not in (*PARTS, "date", "year"):
            return likely
        return self._named(role)

    def _needs_its_pair(self, header: str) -> bool:
        """`Longitud` is also the Spanish for a length."""
        return not any(self._shows(other, role) for other in self._free() for role in POSITION)

    def _shows(self, header: str, role: str) -> bool:
        if role == "date" and concepts_of(header) & {*POSITION}:
            return False
        if concepts_of(header) & ({"clerical"} if role in ("date", "year") else {"port", "duration", "end"}):
            return role == "date" and not self._ranked("date")[1:] and super()._shows(header, role)
        return super()._shows(header, role)

    def _assign_species(self) -> None:
        """A species that the user has named shows which column has the species, or which columns have its catch."""
        wanted = self._source.named_species
        if not wanted or not self._is_open("species"):
            return
        ranked = [each.header for each in rank_columns(self._evidence, "species", {}) if each.header in self._free()]
        if self._standard and (own := self._standard.roles_among(self._free()).get("species")):
            ranked.insert(0, own)
        others = [header for header in self._free() if header != SHEET_NAME and not concepts_of(header) - _OF_NAMES]
        if any("genus" in concepts_of(header) for header in ranked):
            return
        if wanted.isdigit():  # any column may have that number in it
            codes = [h for h in others if "identifier" in concepts_of(h) and self._evidence.holds(h, wanted)]
            others = [h for h in codes if len(self._evidence.names_in(h)) < len(self._evidence.sample(h).codes) / 10]
            others = others if len(others) == 1 and not ranked else []
        for header in (*ranked, *others):
            if self._evidence.holds(header, wanted):
                self._headers["species"] = header
                return
        if self._is_open("catch") and (catch := catch_of_species(self._evidence, wanted)):
            self._headers["catch"] = catch

    def _assign_measures(self) -> None:
        if self._is_open("catch") and (catch := choose_catch(ranked := self._ranked("catch"))):
            self._headers["catch"] = sum_around(self._evidence, catch, ranked) or catch
        if self._has_rate() or not self._is_open("effort"):
            return
        effort = choose_effort(self._evidence, self._ranked("effort"))
        if effort and set(Combination.parse(effort, self._known).headers) <= set(self._free()):
            self._headers["effort"] = effort

    def _prefer_a_rate(self) -> None:
        """Without any effort a rate says more than a catch, unless another table may have the effort."""
        is_of_catches = "species" in self._headers and any(map(identifies_operations, self._known))
        has_effort = bool(self._headers.keys() & {"effort", "end_time", "end_date"})
        is_guessed = "catch" not in self._source.columns and "effort" not in self._source.columns
        if has_effort or is_of_catches or not is_guessed or self._has_rate():
            return
        if not self._source.named_species or "species" in self._headers:
            rates = [each.header for each in self._ranked("catch") if each.score >= HINTED and is_rate(each.header)]
            if rates:
                self._headers["catch"] = rates[0]

    def _take_date_from_time(self) -> None:
        """A column such as `Time set` or `Start` that has dates in it is the date, if nothing else is."""
        time = self._headers.get("time", "")
        if time and "time" not in self._source.columns and self._is_open("date") and self._shows(time, "date"):
            self._headers["date"] = self._headers.pop("time")
        for header in self._free():
            if self._is_open("date") and is_known_name(header, "time") and self._shows(header, "date"):
                self._headers["date"] = header

    def _assign_minutes(self) -> None:
        """Find the minutes of a time that stand in the column after its hour."""
        for role in ("time", "end_time"):
            hour = self._headers.get(role, "")
            beside = next(iter(self._known[self._known.index(hour) + 1 :]), "") if hour else ""
            is_minutes = "minutes" in concepts_of(beside) or split_header(beside)[-1:] == ("mm",)
            is_free = beside in self._free() and self._is_open(part := f"{role}_minutes")
            if (
                is_minutes
                and is_free
                and "hour" in concepts_of(hour)
                and suits(self._evidence.sample(beside), part, beside)
            ):
                self._headers[part] = beside

    def _multiply_by_elapsed_time(self) -> None:
        effort = self._headers.get("effort", "")
        has_end = "end_time" in self._headers
        if has_end and "effort" not in self._source.columns and effort in self._known and is_amount_of_gear(effort):
            self._headers["effort"] = str(Combination((effort, ELAPSED), PRODUCT))

    def _has_rate(self) -> bool:
        unit = self._source.units.get("catch")
        return unit == RATE if unit else is_rate(self._headers.get("catch", ""))
