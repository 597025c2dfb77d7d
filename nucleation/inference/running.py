"""Run a fit's trials on the workers, and say beforehand how long a slow fit will take."""

import logging
import time
from dataclasses import dataclass, replace
from statistics import fmean

from nucleation.inference.kept_trials import KeptTrials, Outcomes
from nucleation.inference.trials import Outcome, Trials
from nucleation.parallel.workers import Workers
from processes.base.errors import InputError
from processes.base.terms import option
from processes.running.budget import Progress

TRIALS_PER_TASK, TRIALS_PER_SLOW_TASK = 20, 2
MOST_TIMED, TIMING_SECONDS = 6, 5.0  # trials that are timed for the forecast, and the time for them


@dataclass
class Runner:
    pool: Workers
    kept: KeptTrials
    slow: bool
    show: Progress
    total: int  # of the trials in all rounds
    finished: int = 0

    def __call__(self, trials: Trials) -> list[Outcome]:
        done, size = self.kept.of(trials), TRIALS_PER_SLOW_TASK if self.slow else TRIALS_PER_TASK
        # Trials of one specimen go to one worker.
        numbers = sorted(trials.numbers, key=trials.place)
        left = [number for number in numbers if number not in done]
        tasks = (replace(trials, numbers=left[at : at + size]) for at in range(0, len(left), size))

        def finish(task: Trials, outcomes: Outcomes) -> None:
            done.update(outcomes)
            self.kept.add(task, outcomes)

        def lost(task: Trials, error: BaseException) -> None:
            raise InputError(
                f"a worker died: it may have run out of memory, so try fewer {option('workers')}"
            )

        self.pool.drive(
            lambda running: next(tasks, None),
            finish,
            lost,
            lambda: self.show(self.finished + len(done), self.total),
        )
        self.finished += len(numbers)
        return [outcome for number in numbers if (outcome := done[number])]

    def forecast(self, trials: Trials) -> None:
        """Time a few trials here. The first also loads compiled code, so it is left out."""
        earlier, seconds = len(self.kept), list[float]()
        while len(seconds) < MOST_TIMED and sum(seconds[1:]) < TIMING_SECONDS:
            one, start = replace(trials, numbers=[len(seconds)]), time.perf_counter()
            self.kept.add(one, one())
            seconds.append(time.perf_counter() - start)
        left = self.total - earlier
        minutes = fmean(seconds[1:]) * left / max(self.pool.count, 1) / 60
        logging.getLogger("nucleation").warning(
            "This model runs on SimPy, so %s simulations will take roughly %s on %d worker(s). %s",
            f"{left:,}",
            f"{minutes / 60:.1f} h" if minutes > 90 else f"{max(round(minutes), 1)} min",
            self.pool.count,
            f"{earlier:,} more were kept from an interrupted fit."
            if earlier
            else "After Ctrl-C, the same fit resumes from those that are finished.",
        )
