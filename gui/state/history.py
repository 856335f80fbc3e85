"""Remember earlier and later versions of the recipe, for Undo and Redo."""

from typing import NamedTuple

from engine.project import Recipe


class Revision(NamedTuple):
    """A revision is a recipe with the name of the analysis that was chosen in it."""

    recipe: Recipe
    chosen_name: str


class UndoHistory:
    """The history holds the revisions on either side of the present one, which its caller keeps."""

    def __init__(self) -> None:
        self._past: list[Revision] = []
        self._future: list[Revision] = []

    @property
    def can_undo(self) -> bool:
        return bool(self._past)

    @property
    def can_redo(self) -> bool:
        return bool(self._future)

    def record(self, replaced: Revision) -> None:
        """Note that an edit has replaced a revision. One that has no logbook is not worth going back to."""
        if replaced.recipe.sources:
            self._past.append(replaced)
        self._future.clear()

    def undo(self, present: Revision) -> Revision:
        """Return the revision before the present one."""
        self._future.append(present)
        return self._past.pop()

    def redo(self, present: Revision) -> Revision:
        """Return the revision that was last undone."""
        self._past.append(present)
        return self._future.pop()
