"""The simulation study: seasons with a known handling time and known rates, put to all three estimators."""

import multiprocessing
import os
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, ProcessPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from engine.errors import InputError
from engine.methods.handling_time.study.replicates import Trial, run_replicate
from engine.methods.handling_time.study.report import study_report
from engine.methods.handling_time.study.simulation import SCENARIOS, Scenario
from engine.progress import Progress
from engine.report import Report
from engine.settings import Settings, setting

_POINTS = 1500  # of each scenario's cells, how many are drawn


@dataclass(frozen=True)
class Study(Settings):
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
    cores: int | None = setting(None, "Cores to use", above=0, below=62, blank="all")

    def scenarios(self) -> list[Scenario]:
        chosen = [
            each
            for each in SCENARIOS
            if self.era in ("all", each.era)
            and self.handling in ("all", f"{each.handling:g}")
            and self.variation in ("all", "random" if each.varies else f"{each.cv:g}")
        ]
        if not chosen:
            raise InputError("The catches of the 1950s rule out a handling time of 0.15. Choose another, or the 1930s.")
        return chosen

    def run(self, progress: Progress, executor: Executor | None = None) -> Report:
        """Each replicate has its own seed, so its result depends neither on the executor nor on the others."""
        scenarios, points = self.scenarios(), -(-_POINTS // self.replicates)
        trials: dict[Scenario, list[Trial]] = {}
        with _given_or_own(executor, self.cores) as pool:
            futures = {
                (scenario, number): pool.submit(
                    run_replicate, scenario, self.cells, (self.seed, SCENARIOS.index(scenario), number), points
                )
                for scenario in scenarios
                for number in range(self.replicates)
            }
            waiting = set(futures.values())
            try:
                while waiting:
                    done = len(futures) - len(waiting)
                    progress.update(done / len(futures), f"Simulated {done:,} of {len(futures):,} seasons")
                    finished, waiting = wait(waiting, 0.1, FIRST_COMPLETED)
                    for future in finished:
                        future.result()
            except BrokenExecutor:
                raise InputError(
                    "A worker was stopped, perhaps for lack of memory. Use fewer cores or cells. From a Python script, "
                    'start the study under if __name__ == "__main__".'
                ) from None
            finally:
                for future in waiting if executor else ():
                    future.cancel()
        for (scenario, _), future in futures.items():
            trials.setdefault(scenario, []).extend(future.result())
        return study_report(trials, {name: value for name, value in self.to_plain().items() if name != "cores"})


@contextmanager
def _given_or_own(executor: Executor | None, cores: int | None) -> Iterator[Executor]:
    """Workers are spawned, not forked: that is all that Windows has, and a fork of a process with threads can hang."""
    if executor is not None:
        yield executor
        return
    pool = ProcessPoolExecutor(cores or int(np.clip(os.cpu_count() or 1, 1, 61)), multiprocessing.get_context("spawn"))
    try:
        yield pool
    except BaseException:
        # A large season takes minutes, and the pool itself can only wait for it.
        for worker in list(pool._processes.values()):
            worker.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)
