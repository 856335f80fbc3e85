"""Give roles to columns: the user's word first, then a standard's, then the evidence of the headers and the cells."""

from collections.abc import Mapping, Sequence

from engine.errors import InputError
from engine.logbook.names import find_header
from engine.logbook.roles import ROLES_AND_PARTS
from engine.messages import tr
from engine.reading.combination import USUAL_OPERATOR, Combination
from engine.reading.guessing.by_evidence import EvidenceAssigner
from engine.reading.guessing.by_names import NameAssigner
from engine.reading.guessing.evidence import Evidence
from engine.reading.guessing.suitability import ELAPSED
from engine.reading.source import BY_EVIDENCE, BY_NAMES, Source
from engine.reading.standards import Standard


def assign_roles(
    evidence: Evidence, headers: Sequence[str], source: Source, standard: Standard | None, place: str
) -> dict[str, str]:
    """Return, for each role that has one, its header or its combination of headers."""
    assigned = _resolve_given_roles(source.columns, headers, place)
    if source.guess == BY_NAMES:
        assigned = NameAssigner(evidence, headers, source, assigned).assign()
    elif source.guess == BY_EVIDENCE:
        assigned = EvidenceAssigner(evidence, headers, source, assigned, standard).assign()
    return {role: assigned[role] for role in ROLES_AND_PARTS if role in assigned}


def _resolve_given_roles(given: Mapping[str, str], headers: Sequence[str], place: str) -> dict[str, str]:
    """Spell the user's columns as the table does. Refuse a column that the table lacks, or that is given twice."""
    assigned = {}
    role_by_header: dict[str, str] = {}
    for role, expression in given.items():
        if not expression:
            continue
        combination = _find_columns(expression, role, headers, place)
        for header in combination.headers:
            if header in role_by_header:
                raise InputError(_describe_double_use(header, role_by_header[header], role))
            role_by_header[header] = role
        assigned[role] = str(combination)
    return assigned


def _find_columns(expression: str, role: str, headers: Sequence[str], place: str) -> Combination:
    if role not in USUAL_OPERATOR:
        return Combination((find_header(expression, headers, place),))
    if ELAPSED in expression:
        headers = [*headers, ELAPSED]
    return Combination.find(expression, headers, place)


def _describe_double_use(header: str, first_role: str, second_role: str) -> str:
    if first_role == second_role:
        return tr('Column "{column}" is in the {role} twice. Name it once.', column=header, role=first_role)
    return tr(
        'Column "{column}" cannot be both the {first_role} and the {second_role}. Give it one role.',
        column=header,
        first_role=first_role,
        second_role=second_role,
    )
