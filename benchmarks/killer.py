"""A lab's processes for the fault benchmark, and their deaths.

A kill counts only if it broke a request or a delivery that was under way, or took a worker or a
monitor with work in hand. Half of the killed workers never come back under their name, so that
another must take their scan over. PostgreSQL is stopped in its immediate mode, and must recover.
"""

import os
import random
import signal
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from uuid import uuid4

import httpx

from benchmarks.cluster import start_server, start_worker
from harness import hospital
from harness.servers import wait_until
from overread.store.live import find_live

HEARTBEAT_S = 1  # a fifth of the product's, so that takeovers come sooner
SERVERS = WORKERS = 2


class Killer:
    """Keeps the lab's processes, and kills them until each phase has had the kills `owed`."""

    def __init__(self, lab, postgres, owed, seed):
        self.lab, self.random, self.owed = lab, random.Random(seed), owed
        self.postgres = postgres if owed["database"] else None
        self.kills, self.takeovers = Counter(), 0
        self._typical_s, self._one_at_a_time, self._stack = {}, threading.Lock(), ExitStack()
        # Each server has a receiver of its own, so that it is known which one is delivering.
        self._receivers = []
        for place in range(SERVERS):
            self._receivers.append(self._stack.enter_context(hospital.receiving_results()))
            self._receivers[place].answer = partial(self._take_result, place)
        self.servers = [self._start_server(place) for place in range(SERVERS)]
        self.workers = [start_worker(lab, f"worker-{n}", HEARTBEAT_S) for n in range(WORKERS)]

    def send(self, client, phase, method, path, **content):
        """Return the answer to a request, or None if the server died first."""

        def request(server):
            with suppress(httpx.TransportError):
                return client.request(method, f"{server.url}/api/v1{path}", **content)

        if phase == "edit" and self.owed["database"] > self.owed["edit"]:
            phase = "database"
        return self._under_fire(phase, (method, path.rpartition("/")[2][:3]), request)

    def send_hl7(self, block):
        """Return a message's acknowledgement, or None if the server died first."""

        def request(server):
            with suppress(OSError), hospital.connect(server.hl7_port) as connection:
                return hospital.ask(connection, block)

        return self._under_fire("order", "hl7", request)

    def results(self):
        return [block for receiver in self._receivers for block in receiver.received]

    def strike_at_scan(self):
        """Kill a worker during its scan, if such a kill is due, and start another."""
        with self._turn_of("scan") as is_armed:
            if not is_armed:
                return
            time.sleep(self.random.uniform(0, self._typical_s.get("scan", 0.1)))
            holders = self.lab.jobs.holders().values()
            if victim := next((w for w in self.workers if w.id in holders), None):
                victim.kill()
                self._count("scan", hit=victim.id in self.lab.jobs.holders().values())
                name = victim.name if self.kills["scan"] % 2 == 0 else uuid4().hex
                self.takeovers += name != victim.name
                self.workers.remove(victim)
                self.workers.append(start_worker(self.lab, name, HEARTBEAT_S))

    def strike_at_monitor(self, study_id):
        """Kill the one server's monitor, if it has analysed before and is behind now."""

        def is_behind():
            with self.lab.database.reading() as db:
                live = find_live(db, study_id)
            return 0 < live.looked_samples < live.received_samples

        time.sleep(self.random.uniform(0, 0.05))
        if self.owed["monitor"] > 0 and is_behind():
            os.kill(wait_until(self.servers[0].monitor_pid), signal.SIGKILL)
            self._count("monitor", hit=is_behind())

    def note_scan_time(self, seconds):
        self._typical_s["scan"] = min(seconds, 2 * self._typical_s.get("scan", seconds))

    def keep_one_new_server(self):
        """End the kills, and replace every process, so that what follows is read from disk."""
        with self._one_at_a_time:
            self.owed.clear()
            self._kill_all()
            self.servers, self.workers = [self._start_server(0)], []

    def close(self):
        self._kill_all()
        self._stack.close()

    def _under_fire(self, phase, kind, request):
        """Return `request(server)`. In its phase's turn, a kill comes at a random moment of it."""
        place, answered = self.random.randrange(len(self.servers)), threading.Event()

        def kill_in_time():
            if answered.wait(self.random.uniform(0, 1.1 * self._typical_s.get(kind, 0.01))):
                return False
            self.postgres.stop() if phase == "database" else self.servers[place].kill()
            return True

        with self._turn_of(phase) as is_armed, ThreadPoolExecutor(1) as pool:
            killed, started_s = is_armed and pool.submit(kill_in_time), time.monotonic()
            answer = request(self.servers[place])
            answered.set()
            if answer is None:
                time.sleep(0.05)
            elif not is_armed or not killed.result():
                self._typical_s[kind] = time.monotonic() - started_s
            if killed and killed.result() and phase == "database":
                self._count(phase, hit=True)  # the workers are always using it
                self.postgres.start()
            elif killed and killed.result():
                self._count(phase, hit=answer is None)
                self.servers[place] = self._start_server(place)
        return answer

    def _take_result(self, place, block):
        """Acknowledge a result, or in its turn kill the sender, who never learns that it came."""
        with self._turn_of("delivery") as is_armed:
            if not is_armed:
                return hospital.ack(block)
            self.servers[place].kill()
            self._count("delivery", hit=True)
            self.servers[place] = self._start_server(place)
        return None

    def _start_server(self, place):
        address = f"127.0.0.1:{self._receivers[place].port}"
        server = start_server(self.lab, OVERREAD_HL7_LISTEN="0", OVERREAD_HL7_SEND=address)
        server.hl7_port = int(server.wait_for(r'"hl7_listening", "address": "[\d.]+:(\d+)"'))
        return server

    def _kill_all(self):
        for member in (*self.servers, *self.workers):
            member.kill()

    @contextmanager
    def _turn_of(self, phase):
        """Yield whether a kill may come now. Frequent requests must not use theirs up early."""
        is_due = self.owed[phase] > max(0, max(self.owed.values(), default=0) - 3)
        if not (is_due and self._one_at_a_time.acquire(blocking=False)):
            yield False
            return
        try:
            yield self.owed[phase] > 0
        finally:
            self._one_at_a_time.release()

    def _count(self, phase, *, hit):
        self.kills[phase] += hit
        self.owed[phase] -= hit
