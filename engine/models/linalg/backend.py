"""Choose how a model's matrices are stored and factorized. The rest of the package knows only `interfaces`."""

from collections.abc import Sequence

from engine.models.linalg.arrowhead.design import ArrowheadDesign
from engine.models.linalg.blocks import DesignBlock
from engine.models.linalg.interfaces import Design
from engine.progress import Progress

_MAX_LEVELS_NOT_WORTH_ABSORBING = 40


def build_design(blocks: Sequence[DesignBlock], n_rows: int, progress: Progress) -> Design:
    """Put the terms' blocks side by side as one design matrix.

    The block of an absorbed factor must stay diagonal, so a penalty that ties its levels together is refused.
    """
    absorbed = choose_absorbed_factor([block.width for block in blocks], [block.is_factor for block in blocks])
    return ArrowheadDesign(blocks, absorbed, n_rows, progress)


def choose_absorbed_factor(widths: Sequence[int], is_factor: Sequence[bool]) -> int | None:
    """Return the position of the factor with the most levels, if it has enough to be worth eliminating first."""
    candidates = [
        position
        for position, width in enumerate(widths)
        if is_factor[position] and width > _MAX_LEVELS_NOT_WORTH_ABSORBING
    ]
    return max(candidates, key=lambda position: widths[position], default=None)
