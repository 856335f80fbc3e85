"""Tell what was being fished for, from the mix of species in the catch."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.cluster.vq import kmeans, vq

from engine.errors import InputError
from engine.logbook import Logbook
from engine.logbook.grouping import group_codes
from engine.reading.operations import CATCH_OF
from engine.report import Bars, Figure, Finding
from engine.settings import setting
from engine.steps.step import ADDS, Step
from engine.wording import quoted

_SAMPLE, _STARTS = 20_000, 8
_UNITS = {"month": ("vessel", "year", "month"), "day": ("vessel", "date"), "record": ()}


@dataclass(frozen=True)
class Targeting(Step):
    """K-means on the square roots of the species' shares, which gives the lesser species some weight."""

    key = "targeting"
    title = "Targeting clusters"
    purpose = (
        "Add a column, targeting, that groups records by their mix of species. Use it as a term to allow for changes "
        "in what the fleet was after."
    )
    group = ADDS

    columns: tuple[str, ...] = setting(
        (), "Catches of the species", picks="number column", blank=f"those named “{CATCH_OF}…”"
    )
    clusters: int = setting(3, "Clusters", above=1, below=9)
    over: str = setting(
        "month",
        "The mix is that of",
        "One haul's mix is mostly luck, and clusters made from it hide real changes in abundance",
        choices={"month": "A vessel's month", "day": "A vessel's day", "record": "Each record"},
    )

    def _names(self, logbook: Logbook) -> list[str]:
        return list(self.columns) or [name for name in logbook.records if name.startswith(CATCH_OF)]

    def _cluster(self, logbook: Logbook) -> tuple[pd.Categorical, pd.DataFrame]:
        """Each record's cluster, and each cluster's mean shares."""
        catches = pd.concat([logbook.numbers(name) for name in self._names(logbook)], axis=1).fillna(0).clip(lower=0)
        keys = [logbook.resolve(role) for role in _UNITS[self.over]]
        units = group_codes(logbook.records[keys]) if keys else np.arange(len(logbook))
        totals = (
            catches.groupby(units)
            .sum()
            .rename(columns=lambda name: logbook.headers.get(name, name).removeprefix(CATCH_OF))
        )
        shares = totals.div(totals.sum(axis=1), axis=0).dropna()
        roots = np.sqrt(shares.to_numpy())
        sample = roots[:: len(roots) // _SAMPLE + 1]
        if len(np.unique(sample, axis=0)) < self.clusters:
            raise InputError(f"There are too few different mixes for {self.clusters} clusters. Ask for fewer.")
        labels = pd.Series(vq(roots, kmeans(sample, self.clusters, _STARTS, rng=1)[0])[0], shares.index)
        means = shares.groupby(labels).mean().loc[labels.value_counts().index]
        ranks = pd.Series(np.arange(len(means)), means.index)
        # A unit without any catch goes with its vessel's usual cluster: one of its own would swallow the zeros.
        codes = labels.map(ranks).reindex(units).set_axis(logbook.records.index)
        if "vessel" in logbook:
            usual = codes.groupby(logbook.records["vessel"], observed=True).transform(lambda own: own.mode().min())
            codes = codes.fillna(usual)
        names = [f"{rank}: {mix.idxmax()} {mix.max():.0%}" for rank, (_, mix) in enumerate(means.iterrows(), 1)]
        return pd.Categorical.from_codes(codes.fillna(0).astype(int), names), means.set_axis(names)

    def apply(self, logbook: Logbook) -> Logbook:
        if len(self._names(logbook)) < 2:
            return logbook
        clusters = self._cluster(logbook)[0]
        message = f"The targeting clusters, with the leading species of each, are {quoted(clusters.categories)}."
        advice = (
            "The mix of species also changes when one of them becomes scarce, so this term can hide part of a real "
            "trend. Compare the index with and without it."
        )
        return logbook.adding("targeting", clusters).noting(Finding("note", "targeting", message, advice))

    def figure(self, logbook: Logbook) -> Figure | None:
        if len(self._names(logbook)) < 2:
            return None
        means = self._cluster(logbook)[1]
        means, width = means[means.max().nlargest(10).index], 0.8 / len(means)
        bars = tuple(
            Bars(np.arange(len(mix)) + width * (colour + 0.5) - 0.4, 100 * mix.to_numpy(), width, name, colour)
            for colour, (name, mix) in enumerate(means.iterrows())
        )
        return Figure(
            "targeting",
            "The mix of each cluster",
            "",
            "Share of the catch (%)",
            bars,
            x_names=tuple(means.columns),
            from_zero=True,
        )

    def summary(self) -> str:
        return f"{self.clusters} targeting clusters"
