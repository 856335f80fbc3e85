"""Say what a published method fitted, both as a table and as sentences for the Methods text."""

from collections.abc import Sequence
from dataclasses import dataclass

from engine.index.reporting.model_section import description_table
from engine.messages import join_sentences
from engine.report import Table


@dataclass(frozen=True)
class ModelDescription:
    """`method` names the method with its source, and each of `settings` is a label with its value."""

    method: str
    settings: Sequence[tuple[str, str]]

    def table(self) -> Table:
        return description_table([("Method", self.method), *self.settings])

    def sentences(self) -> str:
        """List the settings, for `Report.model_text`. The Methods text names the method itself."""
        items = [f"{label}: {value.rstrip('.')}." for label, value in self.settings]
        return join_sentences("Its settings were as follows.", *items)
