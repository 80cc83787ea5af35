"""The leakage audit: what the test segments have in common with the training segments."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from gaitexp.core.context import TaskContext
from gaitexp.core.labels import listed
from gaitexp.core.notes import LEAKAGE
from gaitexp.core.overlap import Timeline, share_a_run
from gaitexp.core.pretrained import Pretrained
from gaitexp.core.segments import Segments, Split
from gaitexp.core.stored_model import StoredModel, segment_hashes

log = logging.getLogger(__name__)
SHARES = ("overlap", "copy", "recording", "session", "subject")
_UNKNOWN_WITHOUT = {"start_s": "overlap", "recording": "recording"}
_ALWAYS_HARMFUL = {
    "overlap": "overlap a training segment in time, so the model has seen their very samples. "
    "Split by blocks of time (protocol=time_blocks, or protocol.within=time_blocks)",
    "copy": (
        "are exact copies of a training segment. Look for data that is there twice, in {copies}"
    ),
    "pretrained": "come from people whom the pretrained model has seen, in all their sessions. "
    "Pretrain without them (dataset.parts.NAME.subjects)",
}
_SAME_WALK = "The score says little about another day; protocol=cross_session tests on one"
# For each target: what else a model could tell its classes by, the worst first.
_SHORTCUTS = {
    "subject": {
        "recording": f"come from a recording that was also trained on. {_SAME_WALK}",
        "session": f"come from a session of that person that was also trained on. {_SAME_WALK}",
    },
    "activity": {
        "subject": "come from a person who was also trained on. The score says little about new "
        "people; protocol=leave_one_subject_out tests on them"
    },
    "session": {
        "recording": "come from a recording that was also trained on, which gives their session "
        "away; protocol=leave_one_subject_out tests on other recordings"
    },
}
# For a study's own labels.
_OF_LABELS = {
    "subject": "come from a person who was also trained on, so knowing the person may give the "
    "answer. The score says little about new people; protocol=other_people tests on them"
}
# With one person, there are no others to test on.
_OF_ONE_PERSON = {
    "recording": "come from a recording that was also trained on. The score says little about "
    "another walk; record a second session, and use protocol=cross_session"
}


class Audit:
    """Adds up, over repeats, the test segments that share each of `SHARES` with training.

    A session is one person's: two people's "day1" are two sessions. Segments with no subject or
    no session count as sharing it, since nothing shows that they do not. With a pretrained
    model, those of the people that it saw are counted too. A `stored` model's training segments
    join every split's. A share that cannot be known is NaN.
    """

    def __init__(
        self,
        segments: Segments,
        pretrained: Pretrained | None = None,
        stored: StoredModel | None = None,
    ) -> None:
        table, self.segments = segments.table.assign(hash=segment_hashes(segments)), segments
        self.unknown = {_UNKNOWN_WITHOUT[column] for column in segments.placeholders}
        if stored and not stored.other_study:
            if stored.training is None:
                self.unknown = set(SHARES)
            else:
                table = pd.concat([table, stored.training], ignore_index=True)
                untimed = (stored.training["recording"] == "").any()
                self.unknown |= {*_UNKNOWN_WITHOUT.values()} if untimed else set()
        self.stored_rows = np.arange(len(segments), len(table))
        self.shared_runs: dict[str, list[bool]] = defaultdict(list)
        self.recordings = table["recording"].to_numpy()
        self.copies: set[str] = set()
        self.timeline = Timeline(table)
        self.groups = {
            "copy": pd.factorize(table["hash"])[0],
            "recording": pd.factorize(table["recording"])[0],
            "session": table.groupby(["subject", "session"]).ngroup().to_numpy(),
            "subject": pd.factorize(table["subject"])[0],
        }
        self.kinds = (*SHARES, "pretrained") if pretrained else SHARES
        self.pretrained = table["subject"].isin(pretrained.seen if pretrained else ()).to_numpy()
        self.counts: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(1 + len(self.kinds), int))

    @classmethod
    def of(cls, context: TaskContext) -> "Audit":
        return cls(context.segments, context.pretrained, context.stored_model)

    def add(self, split: Split) -> None:
        if self.segments.placeholders and not self.shared_runs and len(split.train):
            for name, rows in split.tests.items():
                values = self.segments.values
                self.shared_runs[name] = share_a_run(values[rows], values[split.train]).tolist()
        split = Split(np.r_[split.train, self.stored_rows].astype(int), split.tests)
        for name, rows in split.tests.items():
            shared = {
                kind: np.bincount(group[split.train], minlength=len(group))[group[rows]] > 0
                for kind, group in self.groups.items()
            }
            shared["overlap"] = self.timeline.overlaps(rows, split.train, touching=False)
            shared["pretrained"] = self.pretrained[rows]
            if (copied := np.asarray(rows)[shared["copy"]]).size:
                twins = np.isin(self.groups["copy"], self.groups["copy"][copied])
                self.copies.update(self.recordings[twins])
            self.counts[name] += [len(rows), *(shared[kind].sum() for kind in self.kinds)]

    def table(self) -> pd.DataFrame:
        lines = [(name, n, *np.divide(shared, n)) for name, (n, *shared) in self.counts.items()]
        columns = ["test_set", "count", *(f"leak_{kind}" for kind in self.kinds)]
        unknown = {f"leak_{kind}": np.nan for kind in self.unknown}
        return pd.DataFrame(lines, columns=columns).assign(**unknown)

    def warn(self, target: str) -> None:
        table = self.table().set_index("test_set").drop(columns="count")
        shares = table.rename(columns=lambda name: name.removeprefix("leak_")).to_dict("index")
        for leak in leaks(shares, target, one_person=not self.groups["subject"].any()):
            log.warning("%s", leak.in_words(listed(self.copies)))
        if "copy" in self.unknown:
            log.warning("This model does not list its training segments, so leakage is unknown.")
        elif self.unknown:
            log.warning(
                "Whether test and training windows overlap is unknown: they came cut, without "
                "their recording and start_s. If they do, the score is too good."
            )
        for name, found in self.shared_runs.items():
            if any(found):
                why = "or more begin or end with samples that a training window has too"
                said = Leak(name, f"{why}, so the model has seen those", float(np.mean(found)))
                log.warning("%s", said.in_words(""))


class Leak(NamedTuple):
    test_set: str
    why: str
    share: float

    def in_words(self, copies: str, up_to: float | None = None) -> str:
        """`copies` says where the copies are. With `up_to`, the share is a range."""
        ends = (self.share, self.share if up_to is None else up_to)
        share = " to ".join(dict.fromkeys(f"{s:.0%}" if s >= 0.01 else "under 1%" for s in ends))
        why = self.why.format(copies=copies)
        return f"{LEAKAGE}in '{self.test_set}', {share} of the segments {why}."


def leaks(
    shares: Mapping[str, Mapping[str, float]], target: str, one_person: bool = False
) -> Iterator[Leak]:
    """What to warn of, from each test set's `SHARES`.

    A shortcut undermines a run only if no test set of it is free of that shortcut.
    """
    known = _OF_ONE_PERSON if one_person else _SHORTCUTS.get(target, _OF_LABELS)
    shares = {n: {k: v for k, v in own.items() if not np.isnan(v)} for n, own in shares.items()}
    for test_set, own in shares.items():
        shortcuts = [
            (kind, why)
            for kind, why in known.items()
            if all(each.get(kind) for each in shares.values())
        ]
        shortcuts.sort(key=lambda shortcut: -own[shortcut[0]])
        for kind, why in [*_ALWAYS_HARMFUL.items(), *shortcuts[:1]]:
            if own.get(kind):
                yield Leak(test_set, why, own[kind])


def in_words(table: pd.DataFrame | None) -> str:
    """A result's audit table as a sentence a test set."""
    if table is None:
        return "Nothing to audit: this task declares no split into training and test segments."
    said = (
        "Of the '{test_set}' segments, {leak_overlap} overlap a training segment, "
        "{leak_copy} copy one, and {leak_recording} share a recording, "
        "{leak_session} a session and {leak_subject} a subject with one."
    )
    if "leak_pretrained" in table:
        said += " {leak_pretrained} are of people in the pretraining."
    shares = table.filter(like="leak_").map(lambda s: "an unknown share" if s != s else f"{s:.1%}")
    return " ".join(said.format_map(line) for _, line in table.assign(**shares).iterrows())
