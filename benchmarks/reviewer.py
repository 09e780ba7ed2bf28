"""A simulated reviewer, who answers from the reference but sees only what is put on screen.

An action is one key: it labels or accepts all that is left of a gallery (50 beats at most), labels
one card or one dragged run of cards, or answers one episode. Missed beats are never inserted.
One who errs misreads a share of the N, S and V beats, each the same way whenever it is shown.
"""

from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np

from harness.studies import Editor
from overread.core.matching import match_beats, match_window_samples
from overread.core.scan import Scan
from overread.evaluation.labelling import CLASS_SYMBOLS, Labelling
from overread.review.guidance.galleries import GALLERY_BEATS
from overread.review.guidance.queue import QueueItem, build_queue
from overread.review.state import StudyState

NO_BEAT = "delete"
RUN_CLASSES = {"svt": "S", "vt": "V", "ivr": "V"}
S_SHARE_OF_NO_AF = 0.1  # most references name no rhythms, but none has many S beats inside AF
HURRY = 0.3  # odd cards are left if a key would mend fewer than this share of the next item's worth
MISREAD_AS = {"N": "S", "S": "N", "V": "S"}
_CLASS_OF = {symbol: name for name, symbols in CLASS_SYMBOLS.items() for symbol in symbols}

Run = tuple[int, int, str]  # the first card, the one after the last, and their verdict


class Reviewer:
    """Its ways of working are generators that yield the study's state after each action."""

    def __init__(
        self, scan: Scan, reference: Labelling, *, drags: bool = True, error_share: float = 0
    ) -> None:
        self.shown: set[int] = set()  # the beats of every gallery and episode so far
        self._editor, self._longest_run = Editor(scan), GALLERY_BEATS if drags else 1
        window = match_window_samples(scan.sampling_rate_hz)
        pairs = match_beats(reference.samples, scan.beats.samples, window)
        classes = [_CLASS_OF[chr(code)] for code in reference.symbols[pairs.reference]]
        errs = np.random.default_rng(0).random(len(classes)) < error_share
        classes = [MISREAD_AS.get(c, c) if e else c for c, e in zip(classes, errs, strict=True)]
        self._truth = dict(zip(scan.beats.samples[pairs.test].tolist(), classes, strict=True))

    @property
    def state(self) -> StudyState:
        return self._editor.state

    def follow_queue(
        self, on_little_left: Callable[[], None] | None = None
    ) -> Iterator[StudyState]:
        """Answer the review queue from its top, and yield the state after each action."""
        while (queue := build_queue(self.state)).items:
            if queue.little_left and on_little_left:
                on_little_left()
            item, *later = queue.items
            if item.samples:
                next_gain = max((one.expected_gain or 0 for one in later), default=0)
                yield from self._settle(item.samples, HURRY * next_gain)
            else:
                yield self._answer(item)

    def _answer(self, item: QueueItem) -> StudyState:
        """Accept, retype or reject an episode, judged by its first 50 beats."""
        kind = item.episode_kind
        bounds = {"start_sample": item.start_sample, "stop_sample": item.stop_sample}
        shown = self.state.findings.beats.between(**bounds).samples[:GALLERY_BEATS].tolist()
        self.shown.update(shown)
        verdicts = Counter(map(self._verdict, shown))
        if kind in ("af", "flutter") and verdicts["S"] > S_SHARE_OF_NO_AF * len(shown):
            return self._act("reject_episode", episode_kind=kind, **bounds)
        if kind in RUN_CLASSES:
            verdict = max((RUN_CLASSES[kind], *"NSV"), key=verdicts.__getitem__)
            if verdict == "N":
                return self._act("reject_episode", episode_kind=kind, **bounds)
            if verdict != RUN_CLASSES[kind]:
                new_kind = "svt" if verdict == "S" else "vt"
                return self._act("retype_episode", episode_kind=kind, new_kind=new_kind, **bounds)
        return self._act("accept_range", **bounds)

    def _settle(self, shown: list[int], key_cost: float) -> Iterator[StudyState]:
        """Label the cards that differ first, then all the rest with one key."""
        self.shown.update(shown)
        beats, key_cost = self.state.findings.beats, max(key_cost, 0.1)
        present = [_CLASS_OF[s] for s in beats[np.searchsorted(beats.samples, shown)].symbols]
        truth = np.array([self._verdict(sample) for sample in shown])
        plans = {
            verdict: self._odd_runs(truth, truth == (verdict or np.array(present)), key_cost)
            for verdict in (None, *np.unique(truth).tolist())
        }
        verdict = max(plans, key=lambda one: plans[one][0])
        rest = list(shown)
        for first, stop, own in plans[verdict][1]:
            rest = [sample for sample in rest if sample not in shown[first:stop]]
            yield self._give(shown[first:stop], own)
        if rest:
            yield self._give(rest, verdict)

    def _odd_runs(self, truth, is_right, key_cost: float) -> tuple[float, list[Run]]:
        """Return the best score (right labels less the keys' cost), and the runs given a key."""
        best: list[tuple[float, list[Run]]] = [(0, [])]  # for the cards up to each
        counts = {one: np.cumsum([0, *(truth == one)]).tolist() for one in set(truth.tolist())}
        for stop, own in enumerate(truth.tolist(), start=1):
            choice = best[-1][0] + is_right[stop - 1], best[-1][1]
            for first in range(stop - 1, max(stop - self._longest_run, 0) - 1, -1):
                value = best[first][0] + counts[own][stop] - counts[own][first] - key_cost
                if value > choice[0]:
                    choice = value, [*best[first][1], (first, stop, own)]
            best.append(choice)
        return best[-1]

    def _verdict(self, sample: int) -> str:
        return self._truth.get(sample, NO_BEAT)

    def _give(self, samples: list[int], verdict: str | None) -> StudyState:
        if verdict in (None, NO_BEAT):
            return self._act(verdict or "accept", beats={"samples": samples})
        return self._act("relabel", beats={"samples": samples}, label=verdict)

    def _act(self, kind: str, **fields: object) -> StudyState:
        self._editor.edit(kind, **fields)
        return self.state
