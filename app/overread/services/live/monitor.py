"""The process that analyses live studies. Any number may run: each study is leased to one."""

import gc
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta

from threadpoolctl import threadpool_limits

from overread.monitor.conditions import Occurrence
from overread.monitor.protocol import Protocol
from overread.services.errors import NotFound, WrongStage
from overread.services.lab import Lab
from overread.services.live.demo import play_demo
from overread.services.live.equipment import faults
from overread.services.live.events import act_on
from overread.services.live.leased_study import LeasedStudy, LostLease
from overread.services.live.protocols import lab_protocol
from overread.services.live.studies import while_live
from overread.services.logs import log_error
from overread.store import live as queries
from overread.store.files import new_name
from overread.store.tables.base import now

LEASE = timedelta(seconds=10)
ROUND = timedelta(seconds=1)  # of the leases, the protocol and the equipment
RETRY = timedelta(seconds=3)  # after an error in one study
TAKEN_AT_ONCE = 25  # so that monitors which start together share the studies
LONGEST_STEP_S = 0.2  # of analysing, before the newest chunks are read again
IDLE_S = 0.1
HUNG_S = 120
# Each study's routine analysis comes as often as the core can afford, within these bounds.
INTERVAL_PER_STUDY_S, INTERVALS_S = 0.25, (2, 25)


class Monitor:
    """A loop that leases live studies and analyses each as it falls due."""

    def __init__(self, lab: Lab, clock: Callable[[], datetime] = now) -> None:
        self._lab, self._clock, self.name = lab, clock, new_name()
        self._leased: dict[int, LeasedStudy] = {}
        self._failed_at: dict[int, datetime] = {}
        self._faults: set[tuple[int, str]] = set()
        self._protocol = Protocol()
        self._round_at: datetime | None = None

    def run(self) -> None:
        """Step for ever. An alarm signal ends the process if a step hangs."""
        threadpool_limits(1)  # BLAS's own threads would spin on the other cores
        gc.set_threshold(50_000)
        gc.freeze()
        while True:
            signal.alarm(HUNG_S)  # which ends this process, so that another is started
            try:
                if not self.step():
                    time.sleep(IDLE_S if self._leased else ROUND.total_seconds() / 2)
            except Exception as error:  # the database is away; the board says that we are
                log_error("monitor_failed", error)
                time.sleep(ROUND.total_seconds())

    def step(self) -> bool:
        """Read new chunks and analyse the most overdue studies. Return whether any was due."""
        if self._round_at is None or abs(self._clock() - self._round_at) >= ROUND:
            self._renew_and_check()
        self._read_new_signal()
        least_s, most_s = INTERVALS_S
        interval_s = min(max(INTERVAL_PER_STUDY_S * len(self._leased), least_s), most_s)
        lateness = {i: each.lateness(interval_s) for i, each in self._leased.items()}
        # In an overload every study is overdue, and a heart that may have stopped must not queue.
        due = [
            (self._leased[i].analyser.suspects_arrest, late, i)
            for i, late in lateness.items()
            if late is not None
        ]
        started_s = time.monotonic()
        for *_, study_id in sorted(due, reverse=True):
            with self._guarding(study_id):
                self._leased[study_id].analyse(self._protocol, self._clock())
            if time.monotonic() - started_s > LONGEST_STEP_S:
                break
        return bool(due)

    def _renew_and_check(self) -> None:
        at = self._round_at = self._clock()
        with self._lab.database.reading() as db:
            self._protocol, studies = lab_protocol(db), queries.live_studies(db)
        # A lease is renewed only once it is a third used, to spare the disk.
        if any(
            live.lease_until <= (at + 2 * LEASE / 3 if live.monitor == self.name else at)
            for _, live in studies
        ):
            with self._lab.database.writing() as db:
                queries.renew_leases(db, self.name, at, at + LEASE, TAKEN_AT_ONCE)
        earlier, self._faults = self._faults, set()
        for study, live in studies:
            if study.id not in self._leased or live.ended_at:
                continue
            with self._guarding(study.id):
                if live.is_demo:
                    play_demo(self._lab, study, live, at)
                for fault in faults(study, live, self._protocol, at):
                    if (study.id, fault.condition) not in earlier:
                        self._raise(study.id, fault, at)
                    self._faults.add((study.id, fault.condition))

    def _raise(self, study_id: int, fault: Occurrence, at: datetime) -> None:
        with while_live(self._lab, study_id) as (db, study, live):
            if not queries.find_event(db, study_id, fault.key):  # as after a restart
                act_on(db, study, live, self._protocol, fault, at)

    def _read_new_signal(self) -> None:
        with self._lab.database.reading() as db:
            held = queries.held_by(db, self.name)
            self._leased = {i: each for i, each in self._leased.items() if i in held}
            self._failed_at = {
                i: at for i, at in self._failed_at.items() if self._clock() - at < RETRY
            }
            for study_id, (revision, received, is_ending) in held.items():
                if study_id in self._failed_at:
                    continue
                with self._guarding(study_id):
                    if study_id not in self._leased:
                        self._leased[study_id] = LeasedStudy(self._lab, self.name, study_id)
                    self._leased[study_id].read_new_signal(
                        db, received=received, revision=revision, is_ending=is_ending
                    )

    @contextmanager
    def _guarding(self, study_id: int) -> Iterator[None]:
        """Log an error in one study, and drop it so that it restarts from what was committed."""
        try:
            yield
        except (LostLease, NotFound, WrongStage):
            self._leased.pop(study_id, None)
        except Exception as error:
            self._leased.pop(study_id, None)
            self._failed_at[study_id] = self._clock()
            log_error("analysis_failed", error, study_id=study_id)
