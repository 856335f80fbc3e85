"""Name in a few plain words what each problem or warning is about, for the verdict."""

import textwrap

from engine.messages import tr
from engine.report.finding import Finding
from engine.wording import in_sentence

_MAX_LENGTH = 70  # characters, of a matter that is taken from its finding's own message
# Each matter, with the codes that raise it. Several findings about one matter name it once.
_CODES_BY_MATTER = {
    # The reading
    "cells that could not be read": "cells-not-read formula-results-in-doubt numbers-and-text",
    "rows that may not be records": "not-a-record marked-invalid",
    "blanks that were filled from above": "filled-down",
    "what a column holds": "role-in-doubt role-not-given role-like-a-counter column-lacking standard-incomplete",
    "sheets or tables that were not used": "other-sheets table-unused catches-alone",
    "doubtful dates": "year-origin date-disagrees date-and-year-differ",
    "doubtful positions": "gridded position-like-minutes position-zero",
    "how the effort was recorded": "effort-from-times effort-like-a-clock",
    "whether a blank catch is a zero": "blank-catch",
    "doubtful units": "day-in-hours units-mixed unit-not-converted unit-assumed effort-unit wrong-units rescaled",
    "how the tables are linked": "rows-not-linked link-repeated zeros-undated zeros-without-effort",
    "years without catches": "years-without-catches",
    "which species is meant": "species-ambiguous species-not-chosen species-not-recorded several-species",
    "what the catch includes": "discards-included catch-of-all-species",
    "records that may count twice": "species-twice rows-repeated catch-repeated tables-overlap",
    "which rows make one haul": "hauls-in-doubt hauls-merged",
    "effort that several rows share": "effort-of-the-trip effort-shared",
    "effort that is not allowed for": "effort-not-found no-effort effort-ignored",
    "the lack of positions": "no-positions latitude-not-found longitude-not-found",
    # The cleaning
    "a computed column": "computed not-computable text-not-found derived-earlier",
    "records that a joined table misses": "joined join-rows-unmatched",
    "corrections that were not made": "cell-not-corrected correction-unmatched",
    "many records that could not be used": "unusable-records period-thinned",
    "zero catches that were set aside": "zeros",
    # What the logbook cannot settle
    "catches that pile up at a limit": "catch-ceiling",
    "hooks that are nearly all full": "hooks-full",
    "a catch that may already be a rate": "catch-is-rate",
    "a season that spans New Year": "season-spans-new-year",
    "a unit that may have changed": "unit-jump",
    "zero catches that only some years record": "zeros-start",
    # The fit
    "a fit that did not settle": "not-converged separation exact-fit power-at-limit",
    "periods without an index": "period-lost period-without-estimate period-all-zero one-period",
    "a series without an index": "series-not-fitted",
    "periods that rest on few records": "thin-period few-records wide-limits season-too-thin thin-design",
    "a period in which all or no records have a catch": "period-at-limit",
    "a year that is incomplete": "part-year",
    "periods that few vessels link": "weak-link periods-not-linked linked-by-assumption",
    "a term that is confused with the period": "aliased",
    "a formula that hides changes between periods": "period-smoothed presence-without-period",
    "predictions beyond the records": "extrapolated empty-cells grid-beyond-records",
    "what the index is averaged over": "rows-not-averaged grid-lacks-column",
    "a family that does not suit the catches": "family-misfit zeros-misfit uneven-spread counts-as-rate",
    "limits that are too narrow": "records-alike runs-in-time overdispersed bootstrap-wider fleet-test-narrow",
    "limits that rest on few groups": "few-clusters clusters-too-narrow",
    "a family that follows the typical catch and not the mean": "family-follows-median",
    "effort that is allowed for twice": "effort-counted-twice",
    "how much each area should count": "area-sizes-assumed weighted-by-records",
    "whether the swings of each area are real": "swings-taken-as-real",
    "a second opinion that differs": "second-opinion-differs",
    "a curve that is too stiff for the records": "basis-too-small",
    "catch that is not in proportion to effort": "effort-not-proportional",
    "a better fleet that may pass for more fish": "fleet-drifts fleet-test-biased",
    "a trend that differs by place or fleet": "trend-differs rectangles-differ",
    "one record that sways the index": "dominant-record",
    "one vessel that sways the index": "vessel-decides",
    "one part of the fishery that sways the index": "level-decides",
    "an index that shifts as years are added": "retrospective-pattern",
    "a check that could not be made": "not-examined sensitivity-not-run",
    # The published methods
    "the shape of the daily cycle": "cycle-not-symmetric too-few-hours",
    "a handling time that is in doubt": "handling-at-bound handling-not-fixed cv-at-bound cells-at-bound",
    "an estimator that is biased": "paper-estimator",
    "days with more catch than time allows": "impossible-day impossible-days unlikely-days",
    "a result that depends on the assumptions": "sensitivity-doubtful",
    "gaps in the climate index": "climate-missing",
}
_MATTER_BY_CODE = {code: matter for matter, codes in _CODES_BY_MATTER.items() for code in codes.split()}


def name_matter(finding: Finding) -> str:
    """Name what a finding is about. One whose code is not listed is named by the start of its message."""
    if finding.code == "trend-differs" and finding.topic:
        return tr("a trend that differs by {topic}", topic=finding.topic)
    if finding.code in _MATTER_BY_CODE:
        return _MATTER_BY_CODE[finding.code]
    if matter := _name_matter_of_column(finding):
        return matter
    first_sentence, _, _ = finding.message.partition(". ")
    return in_sentence(textwrap.shorten(first_sentence.rstrip(".?"), _MAX_LENGTH, placeholder="…"))


def _name_matter_of_column(finding: Finding) -> str:
    if not finding.topic:
        return ""
    match finding.code:
        case "column-in-question":
            return tr('what the column "{topic}" stands for', topic=finding.topic)
        case "column-left-out":
            return tr('the column "{topic}", which the model leaves out', topic=finding.topic)
        case "codes-as-numbers":
            return tr('the codes in "{topic}", which are taken as amounts', topic=finding.topic)
        case "other-species-shifts":
            return tr('a shift in the catch of "{topic}"', topic=finding.topic)
    return tr('a question about "{topic}"', topic=finding.topic) if finding.acceptance else ""
