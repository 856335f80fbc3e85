"""Run the simulation study, which puts seasons with a known handling time and known rates to all three estimators."""

import math
import multiprocessing
import os
from collections.abc import Collection, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, ProcessPoolExecutor, wait
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass

from engine.errors import InputError
from engine.messages import tr
from engine.methods.handling_time.study.replicates import Trial, run_replicate
from engine.methods.handling_time.study.report import build_study_report
from engine.methods.handling_time.study.simulation import SCENARIOS, Scenario
from engine.progress import Progress
from engine.report import Report
from engine.settings import Settings, setting

_CELLS_DRAWN = 1500  # in the scatter plots of each scenario
_MAX_WORKERS = 61  # the most that a process pool can have on Windows
_POLL_SECONDS = 0.1  # between checks for cancellation

_Replicate = Future[list[Trial]]


@dataclass(frozen=True)
class Study(Settings):
    """The settings of a study choose its scenarios, and the size and number of the seasons simulated for each."""

    era: str = setting(
        "all",
        "Whaling as in",
        choices={"all": "Both periods", "1930s": "The 1930s: high densities", "1950s": "The 1950s: low densities"},
    )
    handling: str = setting(
        "all",
        "True handling time",
        choices={"all": "Each of the three", "0.05": "0.05 day", "0.1": "0.10 day", "0.15": "0.15 day (1930s only)"},
    )
    variation: str = setting(
        "all",
        "From day to day",
        choices={
            "all": "Each of the four",
            "0": "The rate is constant",
            "0.2": "The rate has a CV of 0.2",
            "0.4": "The rate has a CV of 0.4",
            "random": "A CV of 0.2, and a random handling time",
        },
    )
    cells: int = setting(1000, "Cells in a season", above=49, below=100_001)
    replicates: int = setting(50, "Seasons for each setting", above=1, below=10_001)
    seed: int = setting(1, "Seed", "The same seed gives the same result on any computer", above=-1)
    cores: int | None = setting(None, "Cores to use", above=0, below=_MAX_WORKERS + 1, blank="all")

    def scenarios(self) -> list[Scenario]:
        """Return the scenarios that the settings choose. Raise InputError if there is none."""
        chosen = [scenario for scenario in SCENARIOS if self._includes(scenario)]
        if not chosen:
            raise InputError("The catches of the 1950s rule out a handling time of 0.15. Choose another, or the 1930s.")
        return chosen

    def run(self, progress: Progress, executor: Executor | None = None) -> Report:
        """Run every replicate on the executor, or on a new pool of processes, and report the results."""
        scenarios = self.scenarios()
        context = _process_pool(self.cores) if executor is None else nullcontext(executor)
        with context as pool:
            replicates = self._submit(scenarios, pool)
            _wait_for(replicates.values(), progress, cancels_unfinished=executor is not None)

        trials: dict[Scenario, list[Trial]] = {scenario: [] for scenario in scenarios}
        for (scenario, _), replicate in replicates.items():
            trials[scenario] += replicate.result()
        settings = {name: value for name, value in self.to_plain().items() if name != "cores"}
        return build_study_report(trials, settings)

    def _includes(self, scenario: Scenario) -> bool:
        variation = "random" if scenario.has_random_handling else f"{scenario.cv:g}"
        return (
            self.era in ("all", scenario.era)
            and self.handling in ("all", f"{scenario.handling:g}")
            and self.variation in ("all", variation)
        )

    def _submit(self, scenarios: list[Scenario], executor: Executor) -> dict[tuple[Scenario, int], _Replicate]:
        """Submit each replicate with its own seed, so that neither the executor nor the others affect its result."""
        sample_size = math.ceil(_CELLS_DRAWN / self.replicates)
        replicates = {}
        for scenario in scenarios:
            for number in range(self.replicates):
                seed = (self.seed, SCENARIOS.index(scenario), number)
                replicates[scenario, number] = executor.submit(run_replicate, scenario, self.cells, seed, sample_size)
        return replicates


def _wait_for(replicates: Collection[_Replicate], progress: Progress, *, cancels_unfinished: bool) -> None:
    """Wait until all have finished, or until one fails or the user cancels.

    A caller's executor lives on after the study, so what is left on it must be cancelled.
    """
    total = len(replicates)
    unfinished = set(replicates)
    try:
        while unfinished:
            done = total - len(unfinished)
            progress.update(done / total, tr("Simulated {done:,} of {total:,} seasons", done=done, total=total))
            finished, unfinished = wait(unfinished, _POLL_SECONDS, FIRST_COMPLETED)
            for replicate in finished:
                replicate.result()  # raises the worker's error, if it had one
    except BrokenExecutor:
        raise InputError(
            "A worker was stopped, perhaps for lack of memory. Use fewer cores or cells. From a Python script, "
            'start the study under if __name__ == "__main__".'
        ) from None
    finally:
        if cancels_unfinished:
            for replicate in unfinished:
                replicate.cancel()


@contextmanager
def _process_pool(cores: int | None) -> Iterator[Executor]:
    """Provide a pool of processes that is stopped at once if the study fails or is cancelled.

    Workers are spawned, not forked: that is all that Windows has, and a fork of a process with threads can hang.
    """
    workers = cores or min(os.cpu_count() or 1, _MAX_WORKERS)
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))
    try:
        yield pool
    except BaseException:
        # A large season takes minutes, and the pool itself can only wait for it.
        for worker in list(pool._processes.values()):
            worker.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)
