"""Tell what was being fished for, from the mix of species in the catch.

The catches are pooled, by default over each vessel's month. The pools are clustered by k-means on the square roots of
the species' shares, which gives the lesser species some weight. The Euclidean distance between two such rows is
proportional to the Hellinger distance between the two mixes.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.cluster.vq import kmeans, vq

from engine.errors import InputError
from engine.logbook import Logbook
from engine.logbook.grouping import factorize_sorted
from engine.logbook.texts import make_factor
from engine.messages import tr
from engine.reading.operations import SPECIES_CATCH_PREFIX
from engine.report import Bars, Figure, Finding
from engine.settings import setting
from engine.steps.step import Step, StepGroup

_MAX_SAMPLE_SIZE = 20_000  # the centroids are fitted to no more mixes than this
_KMEANS_STARTS = 8
_MAX_DRAWN_SPECIES = 10
_BAR_GROUP_WIDTH = 0.8
_POOLING_ROLES = {"month": ("vessel", "year", "month"), "day": ("vessel", "date"), "record": ()}


@dataclass(frozen=True)
class Targeting(Step):
    """Add the factor `targeting`, which clusters the records by their mix of species."""

    key = "targeting"
    title = "Targeting clusters"
    purpose = (
        "Add a column, targeting, that groups records by their mix of species. Use it as a term to allow for changes "
        "in what the fleet was after."
    )
    group = StepGroup.DERIVED

    columns: tuple[str, ...] = setting(
        (),
        "Catches of the species",
        picks="number column",
        blank=tr("those named “{prefix}…”", prefix=SPECIES_CATCH_PREFIX),
    )
    clusters: int = setting(3, "Clusters", above=1, below=9)
    over: str = setting(
        "month",
        "The mix is that of",
        "One haul's mix is mostly luck, and clusters made from it hide real changes in abundance",
        choices={"month": "A vessel's month", "day": "A vessel's day", "record": "Each record"},
    )

    def apply(self, logbook: Logbook) -> Logbook:
        if len(self._list_catch_columns(logbook)) < 2:
            return logbook
        clusters, _ = self._cluster(logbook)
        message = tr(
            "The targeting clusters, with the leading species of each, are {clusters:quoted}.",
            clusters=clusters.categories,
        )
        advice = (
            "The mix of species also changes when one of them becomes scarce, so this term can hide part of a real "
            "trend. Compare the index with and without it."
        )
        return logbook.add_column("targeting", clusters).with_findings(Finding("note", "targeting", message, advice))

    def _list_catch_columns(self, logbook: Logbook) -> list[str]:
        return list(self.columns) or [name for name in logbook.records.columns if name.startswith(SPECIES_CATCH_PREFIX)]

    def _cluster(self, logbook: Logbook) -> tuple[pd.Categorical, pd.DataFrame]:
        """Return each record's cluster, and the mean shares by cluster and species. The largest cluster is first."""
        pools, shares = self._compute_shares(logbook)
        labels = self._run_kmeans(shares)
        mean_shares = shares.groupby(labels).mean().loc[labels.value_counts().index]
        rank_of_label = pd.Series(np.arange(len(mean_shares)), mean_shares.index)
        ranks = labels.map(rank_of_label).reindex(pools).set_axis(logbook.records.index)
        # A pool without any catch goes with its vessel's usual cluster: one of its own would swallow the zeros.
        if "vessel" in logbook:
            by_vessel = ranks.groupby(logbook.records["vessel"], observed=True)
            ranks = ranks.fillna(by_vessel.transform(lambda vessel_ranks: vessel_ranks.mode().min()))
        names = [
            f"{number}: {mix.idxmax()} {mix.max():.0%}"
            for number, (_, mix) in enumerate(mean_shares.iterrows(), start=1)
        ]
        return make_factor(ranks.fillna(0).to_numpy(int), names), mean_shares.set_axis(names)

    def _compute_shares(self, logbook: Logbook) -> tuple[np.ndarray, pd.DataFrame]:
        """Return each record's pool, and the species' shares of the catch in each pool that caught anything."""
        columns = [logbook.numbers(name) for name in self._list_catch_columns(logbook)]
        catches = pd.concat(columns, axis=1).fillna(0).clip(lower=0)
        keys = [logbook.resolve(role) for role in _POOLING_ROLES[self.over]]
        pools = factorize_sorted(logbook.records[keys]) if keys else np.arange(len(logbook))
        totals = catches.groupby(pools).sum()
        totals = totals.rename(columns=lambda name: logbook.header_of(name).removeprefix(SPECIES_CATCH_PREFIX))
        return pools, totals.div(totals.sum(axis=1), axis=0).dropna()

    def _run_kmeans(self, shares: pd.DataFrame) -> pd.Series:
        """Label each row of shares with its nearest centroid. The seed is fixed, so that a recipe can be repeated."""
        roots = np.sqrt(shares.to_numpy())
        sample = roots[:: len(roots) // _MAX_SAMPLE_SIZE + 1]
        if len(np.unique(sample, axis=0)) < self.clusters:
            raise InputError(
                tr("There are too few different mixes for {count} clusters. Ask for fewer.", count=self.clusters)
            )
        centroids, _ = kmeans(sample, self.clusters, iter=_KMEANS_STARTS, rng=1)
        labels, _ = vq(roots, centroids)
        return pd.Series(labels, shares.index)

    def figure(self, logbook: Logbook) -> Figure | None:
        if len(self._list_catch_columns(logbook)) < 2:
            return None
        _, mean_shares = self._cluster(logbook)
        drawn_species = mean_shares.max().nlargest(_MAX_DRAWN_SPECIES).index
        width = _BAR_GROUP_WIDTH / len(mean_shares)
        bars = []
        for position, (name, mix) in enumerate(mean_shares[drawn_species].iterrows()):
            x = np.arange(len(mix)) + width * (position + 0.5) - _BAR_GROUP_WIDTH / 2
            bars.append(Bars(x, 100 * mix.to_numpy(), width=width, label=str(name), colour=position))
        return Figure(
            name="targeting",
            title="The mix of each cluster",
            x_label="",
            y_label="Share of the catch (%)",
            layers=tuple(bars),
            x_names=tuple(drawn_species),
            from_zero=True,
        )

    def summary(self) -> str:
        return tr("{count} targeting clusters", count=self.clusters)
