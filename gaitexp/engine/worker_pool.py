"""Run a sweep's jobs in this process, and in worker processes on the other cores once that pays."""

import logging
import os
import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import closing, suppress

import psutil
from joblib import cpu_count

from gaitexp.config.composer import Job
from gaitexp.core.errors import InputError
from gaitexp.core.notes import collected_notes
from gaitexp.core.threads import threads_a_job
from gaitexp.engine.jobs import Outcome, Portable, Worker
from gaitexp.engine.worker_process import WorkerProcess, worker_variables

log = logging.getLogger(__name__)
# Workers take seconds to start, so they do only once a sweep has run, and still needs, this long.
_JUDGED_AFTER_S, _WORTH_HELP_S = 2.0, 10.0
# A process with the libraries loaded, and the share of the free memory that a sweep may fill.
_PROCESS_BYTES, _MEMORY_SHARE = 2**30, 0.8


def most_workers() -> int:
    if not (text := os.getenv("GAITEXP_WORKERS", "").strip()):
        return max(1, cpu_count() // threads_a_job())
    if not (text.isdecimal() and int(text)):
        raise InputError(f"GAITEXP_WORKERS={text} is not valid. Give a whole number from 1.")
    return int(text)


class WorkerPool:
    """Schedules jobs by the memory that they need. `change` guards all shared state."""

    def __init__(
        self, worker: Worker, jobs: Sequence[Job], portable: Mapping[int, Portable]
    ) -> None:
        self.worker, self.jobs, self.portable = worker, jobs, dict(portable)
        self.needs = {index: each.need_bytes for index, each in portable.items()}
        self.room_bytes = _MEMORY_SHARE * psutil.virtual_memory().available
        self.waiting, self.running = list(range(len(jobs))), set[int]()
        self.outcomes: dict[int, Outcome] = {}
        self.processes: list[tuple[WorkerProcess, threading.Thread]] = []
        self.change = threading.Condition()
        self.over = False
        self.failure: Exception | None = None

    def run(self, workers: int) -> list[Outcome]:
        try:
            if workers > 1 and self.portable:
                arguments = workers - 1, worker_variables()  # read before a job can change them
                threading.Thread(
                    target=self._start_when_worthwhile, args=arguments, daemon=True
                ).start()
            while (index := self._take(helping=False)) is not None:
                self._hand_in(index, self.worker.attempted(self.jobs[index]))
        finally:
            with self.change:
                self.over = True
                self.change.notify_all()
            for process, _ in self.processes:
                process.stop()
            for _, thread in self.processes:
                thread.join()
        if self.failure:
            raise self.failure
        return [self.outcomes[index] for index in range(len(self.jobs))]

    def _take(self, helping: bool) -> int | None:
        """The first job that fits beside the running ones. A job that runs alone always fits."""
        with self.change:
            while not self.over and (self.waiting or self.running):
                room = self.room_bytes - len(self.processes) * _PROCESS_BYTES
                room -= sum(self.needs.get(index, 0) for index in self.running)
                for index in self.waiting:
                    fits = not self.running or self.needs.get(index, 0) <= room
                    if fits and (index in self.portable or not helping):
                        begun = len(self.jobs) - len(self.waiting)
                        self.worker.announce(self.jobs[index], begun, len(self.outcomes))
                        self.waiting.remove(index)
                        self.running.add(index)
                        return index
                if helping and self.portable.keys().isdisjoint(self.waiting):
                    break
                self.change.wait(0.5)  # with no limit, Windows would not pass on Ctrl-C
        return None

    def _hand_in(self, index: int, outcome: Outcome | None) -> None:
        with self.change:
            self.running.remove(index)
            if outcome:
                self.outcomes[index] = outcome
            else:  # the job may have killed its worker, so no other gets it
                del self.portable[index]
                self.waiting.insert(0, index)
            self.change.notify_all()

    def _start_when_worthwhile(self, most: int, variables: dict[str, str]) -> None:
        start_s = time.monotonic()
        with self.change, suppress(OSError):  # the system allows no more processes
            while not self.over:
                shared = [index for index in self.waiting if index in self.portable]
                spent_s = time.monotonic() - start_s
                left_s = spent_s / (len(self.outcomes) + 1) * len(shared)
                if spent_s >= _JUDGED_AFTER_S and left_s >= _WORTH_HELP_S:
                    each_bytes = _PROCESS_BYTES + min(self.needs[index] for index in shared)
                    for _ in range(min(most, len(shared), int(self.room_bytes / each_bytes) - 1)):
                        self._start(WorkerProcess(self.worker, variables), shared[0])
                    return
                self.change.wait(0.2)

    def _start(self, process: WorkerProcess, sample: int) -> None:
        thread = threading.Thread(target=self._feed, args=[process, sample], daemon=True)
        self.processes.append((process, thread))
        thread.start()

    def _feed(self, process: WorkerProcess, sample: int) -> None:
        def agrees(index: int) -> bool:
            """An equal fingerprint shows that the worker has the same code and data."""
            known = self.portable.get(index)
            return known is not None and process.fingerprint(self.jobs[index]) == known.fingerprint

        # A collector of its own keeps the worker's warnings out of the notes of this process's job.
        with closing(process), collected_notes():
            try:
                able = agrees(sample)
                while able and (index := self._take(helping=True)) is not None:
                    outcome = process.attempted(self.jobs[index]) if agrees(index) else None
                    if not (able := bool(outcome)) and not self.over:
                        log.info("A worker was lost. Its job runs again in this process.")
                    self._hand_in(index, outcome)
            except Exception as error:
                with self.change:
                    self.failure, self.over = error, True
                    self.change.notify_all()
