"""Ways to split segments. Splits depend on the table and the seed alone, so jobs can share them."""

import logging
from collections.abc import Iterator
from typing import Annotated, Literal

import numpy as np
import pandas as pd
from pydantic import Field
from sklearn.model_selection import LeaveOneGroupOut, PredefinedSplit, StratifiedShuffleSplit

from gaitexp.core.errors import InputError, unknown_name
from gaitexp.core.labels import (
    LISTED,
    SessionOrder,
    is_placeholder,
    label_key,
    listed,
    natural_order,
    session_order,
)
from gaitexp.core.overlap import overlaps
from gaitexp.core.segments import Split
from gaitexp.core.settings import Count, Fraction, Labels, settings
from gaitexp.evaluation.splits.cross_validator import cross_validator
from gaitexp.evaluation.targets import require_per_class

log = logging.getLogger(__name__)
_DRAWS_AT_ONCE = 50


@cross_validator()
@settings
class RandomSplit:
    """Test on a random share of each class's segments, and train on the rest.

    Training and test come from the same walks, and overlapping segments leak across them.

    Args:
        repeats: The number of splits.
        test_fraction: The share of the segments that a split tests.

    Example:
        >>> from gaitexp import datasets, preprocess
        >>> walks = datasets.Synthetic(n_subjects=3, duration_s=20).load()
        >>> table = preprocess.segment(walks, [preprocess.FixedWindows()]).table
        >>> train, tests = next(RandomSplit().split(table, "subject", seed=0))
        >>> len(train), len(tests["test"])
        (48, 12)
    """

    repeats: Count = 5
    test_fraction: Fraction = 0.2

    def n_splits(self, table: pd.DataFrame) -> int:
        return self.repeats

    def split(self, table: pd.DataFrame, target: str, seed: int) -> Iterator[Split]:
        """Yield a `Split` per repeat, from the segments' `table` and the label to predict."""
        require_per_class(table[target], 2, "A random split")
        classes, names = pd.factorize(table[target])
        n_test = int(np.ceil(self.test_fraction * len(table) - 1e-9))
        if min(n_test, len(table) - n_test) < len(names):
            raise InputError(
                f"protocol.test_fraction={self.test_fraction:g} of {len(table)} segments leaves "
                f"one side with fewer than the {len(names)} classes. Move it toward 0.5, or use "
                "shorter segments."
            )
        splitter = StratifiedShuffleSplit(self.repeats, test_size=n_test, random_state=seed)
        for train, test in splitter.split(classes, classes):
            yield Split(np.sort(train), {"test": np.sort(test)})


@cross_validator()
@settings
class BalancedDraws:
    """Train and test on equally many random segments of each class (Bichave et al. 2018, IV).

    Each draw takes its own from all that there are, equally from each person as far as their
    segments go. The draws are thus independent, as the interval of their mean assumes.

    Args:
        n_train: The segments of each class that a draw trains on.
        n_test: The segments of each class that it tests.
        repeats: The number of draws.

    Example:
        >>> from gaitexp import datasets, preprocess
        >>> walks = datasets.Synthetic(n_subjects=3, duration_s=20).load()
        >>> table = preprocess.segment(walks, [preprocess.FixedWindows()]).table
        >>> train, tests = next(BalancedDraws(n_train=5, n_test=2).split(table, "subject", seed=0))
        >>> len(train), table["subject"][tests["test"]].tolist()
        (15, ['1', '1', '2', '2', '3', '3'])
    """

    n_train: Count = 90
    n_test: Count = 15
    repeats: Count = 2000

    def n_splits(self, table: pd.DataFrame) -> int:
        return self.repeats

    def split(self, table: pd.DataFrame, target: str, seed: int) -> Iterator[Split]:
        """Yield a `Split` per repeat, from the segments' `table` and the label to predict."""
        size = self.n_train + self.n_test
        require_per_class(
            table[target],
            size,
            "protocol=balanced_draws",
            "Lower protocol.n_train and protocol.n_test. ",
        )
        random = np.random.default_rng(seed)
        rows = pd.Series(np.arange(len(table)))
        classes = [
            [own.to_numpy() for _, own in of_class.groupby(table["subject"].to_numpy()[of_class])]
            for _, of_class in rows.groupby(table[target].to_numpy())
        ]
        for done in range(0, self.repeats, _DRAWS_AT_ONCE):
            pools = np.stack([_pools(people, size, random) for people in classes], axis=1)
            for pool in pools[: self.repeats - done]:
                train, test = pool[:, : self.n_train], pool[:, self.n_train :]
                yield Split(np.sort(train, axis=None), {"test": np.sort(test, axis=None)})


def _pools(people: list[np.ndarray], size: int, random: np.random.Generator) -> np.ndarray:
    """A line a draw: `size` rows in random order, to which the people give one each in turn."""
    rounds = np.sort(np.concatenate([np.arange(len(own)) for own in people]))[size - 1] + 1
    offered = [
        random.permuted(np.tile(own, (_DRAWS_AT_ONCE, 1)), axis=1)[:, :rounds] for own in people
    ]
    turns = np.concatenate([np.arange(own.shape[1]) for own in offered])
    taken = np.argsort(turns + random.random((_DRAWS_AT_ONCE, len(turns))))[:, :size]
    return random.permuted(np.take_along_axis(np.hstack(offered), taken, axis=1), axis=1)


@cross_validator("recording", "start_s", "end_s")
@settings
class TimeBlocks:
    """Cut each recording into consecutive blocks, and test on each in turn, the last first.

    Training segments that overlap a test segment are dropped.

    Args:
        n_blocks: The number of blocks in each recording.
        repeats: Stop after this many blocks; by default all are tested.

    Example:
        >>> from gaitexp import datasets, preprocess
        >>> walks = datasets.Synthetic(n_subjects=3, duration_s=20).load()
        >>> table = preprocess.segment(walks, [preprocess.FixedWindows()]).table
        >>> train, tests = next(TimeBlocks(n_blocks=5).split(table, "subject", seed=0))
        >>> table["start_s"][tests["test"]].unique().tolist()  # the last 4 of 20 seconds
        [16.0, 18.0]
    """

    n_blocks: Annotated[int, Field(ge=2)] = 5
    repeats: Count | None = None

    def n_splits(self, table: pd.DataFrame) -> int:
        return min(self.repeats or self.n_blocks, self.n_blocks)

    def split(self, table: pd.DataFrame, target: str, seed: int) -> Iterator[Split]:
        """Yield a `Split` per repeat, from the segments' `table` and the label to predict."""
        times = table.groupby(["recording", target])["start_s"]
        sizes = times.transform("size")
        if sizes.max() < self.n_blocks:
            raise InputError(
                f"No recording has the {self.n_blocks} segments that {self.n_blocks} blocks of "
                "time need. Lower protocol.n_blocks, or use protocol=random_split."
            )
        from_end = (times.rank(method="first", ascending=False) - 1) * self.n_blocks // sizes
        folds = PredefinedSplit(from_end.to_numpy(dtype=int)).split()
        for _, (train, test) in zip(range(self.n_splits(table)), folds, strict=False):
            yield Split(train[~overlaps(table, train, test)], {"test": test})


@cross_validator("subject", "session", "recording", "start_s", "end_s")
@settings
class CrossSession:
    """Train on one session and test on the others, to see how a model does on another day.

    The test set `other_session` has all other sessions, and `same_session` the part of the training
    session that was held back.

    Args:
        train_sessions: The sessions to train on. By default it is the earliest, by the date,
            meaning or number in its name, or else the first that is listed.
        per_subject: Train on each person's own first session, where people do not share session
            names.
        within: How the training session is divided: `random_split` or `time_blocks`. None trains on
            all of it, so that repeats differ in their seeds alone.
        test_fraction: The share of the training session that is held back.
        repeats: The number of splits. With `time_blocks` it is at most the number of blocks.

    Example:
        >>> from gaitexp import datasets, preprocess
        >>> walks = datasets.Synthetic(n_subjects=3, duration_s=20).load()
        >>> table = preprocess.segment(walks, [preprocess.FixedWindows()]).table
        >>> train, tests = next(CrossSession().split(table, "subject", seed=0))
        >>> {name: set(table["session"][rows]) for name, rows in tests.items()}
        {'same_session': {'day1'}, 'other_session': {'day2'}}
    """

    train_sessions: Labels | None = None
    per_subject: bool = False
    within: Literal["random_split", "time_blocks"] | None = "random_split"
    test_fraction: Fraction = 0.2
    repeats: Count = 3

    def _within(self) -> RandomSplit | TimeBlocks:
        if self.within == "time_blocks":
            return TimeBlocks(n_blocks=max(2, round(1 / self.test_fraction)), repeats=self.repeats)
        return RandomSplit(repeats=self.repeats, test_fraction=self.test_fraction)

    def n_splits(self, table: pd.DataFrame) -> int:
        return self._within().n_splits(table)

    def split(self, table: pd.DataFrame, target: str, seed: int) -> Iterator[Split]:
        """Yield a `Split` per repeat, from the segments' `table` and the label to predict."""
        trained = self._in_training_session(table)
        known = table[target].isin(table[target][trained]).to_numpy()
        same, other = np.flatnonzero(trained), np.flatnonzero(~trained & known)
        if not other.size or table[target][trained].nunique() < 2:
            raise InputError(
                "protocol=cross_session needs two or more classes in the training session, and "
                f"another session of them. The sessions are: {listed(table['session'])}. Choose "
                "with protocol.train_sessions, set protocol.per_subject=true if people do not "
                "share session names, or use protocol=time_blocks."
            )
        if not known.all():
            absent = listed(table[target][~known])
            log.warning("Left out, having no training session: %s %s.", target, absent)
        if untested := set(table[target].iloc[same]) - set(table[target].iloc[other]):
            log.warning("Not tested on another session: %s %s.", target, listed(untested))
        if self.within is None:
            yield from [Split(same, {"other_session": other})] * self.repeats
            return
        for train, tests in self._within().split(table.iloc[same], target, seed):
            yield Split(same[train], {"same_session": same[tests["test"]], "other_session": other})

    def _in_training_session(self, table: pd.DataFrame) -> np.ndarray:
        visits = table[["subject", "session"]].drop_duplicates().astype(str)
        order = session_order(visits["session"], visits["subject"])
        if len(order.names) < 2:
            raise InputError(
                "protocol=cross_session needs two sessions, and the data has one. "
                "Use protocol=time_blocks or protocol=random_split, or label the sessions."
            )
        if self.per_subject and self.train_sessions:
            raise InputError("Set protocol.per_subject or protocol.train_sessions, not both.")
        if len(unnamed := visits["subject"][visits["session"].map(is_placeholder)]):
            said = "Recordings with no session count as a session of their own. Those are of: %s."
            log.warning(said, listed(unnamed))
        sessions = table["session"].astype(str)
        if self.per_subject:
            return (sessions == table["subject"].astype(str).map(_firsts(visits, order))).to_numpy()
        known = set(map(label_key, order.names))
        for session in self.train_sessions or ():
            if label_key(session) not in known:
                raise unknown_name("session in protocol.train_sessions", session, order.names)
        if not self.train_sessions:
            order.report(f"'{order.names[0]}' is trained on", "set protocol.train_sessions")
        trained = set(map(label_key, self.train_sessions or order.names[:1]))
        return sessions.isin([s for s in order.names if label_key(s) in trained]).to_numpy()


def _firsts(visits: pd.DataFrame, order: SessionOrder) -> dict[str, str]:
    """Each person's first session. All names together may settle an order that a few do not."""
    places = {name: at for at, name in enumerate(order.names)}
    firsts = {}
    examples: dict[str, tuple[object, SessionOrder]] = {}
    for subject, names in visits.groupby("subject")["session"]:
        own = SessionOrder(sorted(names, key=places.__getitem__), order.basis)
        own = session_order(names) if order.basis == LISTED else own
        firsts[str(subject)] = own.names[0]
        if len(names) > 1:
            examples.setdefault(own.basis, (subject, own))
    for subject, own in examples.values():
        use = f"subject {subject} is trained on '{own.names[0]}', and the others likewise"
        own.report(use, "number the sessions")
    return firsts


@cross_validator("subject")
@settings
class LeaveOneSubjectOut:
    """Test on each person in turn, having trained on all the others.

    The target cannot be the subject, since the person tested is never seen in training.

    Args:
        folds: If set, people are split at random into this many groups, and a group is left out.

    Example:
        >>> from gaitexp import datasets, preprocess
        >>> walks = datasets.Synthetic(n_subjects=3, duration_s=20).load()
        >>> table = preprocess.segment(walks, [preprocess.FixedWindows()]).table
        >>> splits = LeaveOneSubjectOut().split(table, "activity", seed=0)
        >>> [set(table["subject"][tests["test"]]) for _, tests in splits]
        [{'1'}, {'2'}, {'3'}]
    """

    nestable = True

    folds: Annotated[int, Field(ge=2)] | None = None

    def n_splits(self, table: pd.DataFrame) -> int:
        return min(int(table["subject"].nunique()), self.folds or len(table))

    def split(self, table: pd.DataFrame, target: str, seed: int) -> Iterator[Split]:
        """Yield a `Split` per repeat, from the segments' `table` and the label to predict."""
        if target == "subject":
            raise InputError(
                "protocol=leave_one_subject_out cannot identify people: the person tested is "
                "never seen in training. Set task.target=activity, or use protocol=cross_session."
            )
        if self.n_splits(table) < 2:
            raise InputError(
                "protocol=leave_one_subject_out needs two subjects, and the data has one. "
                "Use protocol=time_blocks."
            )
        groups = pd.factorize(table["subject"])[0]
        if self.folds:
            groups = subject_folds(table["subject"], self.folds, seed)
        for train, test in LeaveOneGroupOut().split(groups, groups=groups):
            yield Split(train, {"test": test})


def subject_folds(subjects: pd.Series, folds: int, seed: int) -> np.ndarray:
    """Each segment's fold. It depends on who is there, and not on how they were cut."""
    people = natural_order(subjects.unique())
    fold_of = np.random.default_rng(seed).permutation(len(people)) % folds
    return subjects.map(dict(zip(people, fold_of, strict=True))).to_numpy(dtype=int)
