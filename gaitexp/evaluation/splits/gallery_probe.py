"""Fixed splits, whose sets are chosen by their labels."""

import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field

from gaitexp.core.errors import InputError, unknown_name
from gaitexp.core.labels import label_key, label_name, listed, natural_order, session_order
from gaitexp.core.overlap import Timeline
from gaitexp.core.segments import GallerySplit, Split
from gaitexp.core.settings import Positive, settings
from gaitexp.evaluation.splits.cross_validator import cross_validator

log = logging.getLogger(__name__)
_TIMES = ("start_s", "end_s")


def _texts(values: Any) -> list[str]:
    several = isinstance(values, Iterable) and not isinstance(values, str)
    texts = [str(each) for each in (values if several else [values])]
    return natural_order(texts) if isinstance(values, set | frozenset) else texts


Values = Annotated[tuple[str, ...], Field(min_length=1), BeforeValidator(_texts)]
Selection = dict[str, Values]


@cross_validator("subject", "session", "recording", *_TIMES)
@settings
class GalleryProbe:
    """One training set, one gallery with all enrolled people, and one test set, `probe`.

    Each is a dict from labels to the values to keep, as in `{"session": ["1"]}`. A label that is
    not named keeps all its values. `sensor` selects single sensors, and `dataset` the parts of
    `dataset=combined`. Probes may share no sample with the other two sets. A classifier cannot
    enrol, so it trains on the gallery too.

    Args:
        train: By default everyone who is neither enrolled nor probed, or else the gallery.
        gallery: By default the first session of everyone who is probed, or else not trained on.
        probe: By default the other recordings of the enrolled people.
        enrol_s: Enrol each person from only their first so many seconds of segments.

    Example:
        >>> from gaitexp import datasets, preprocess
        >>> walks = datasets.Synthetic(n_subjects=4, duration_s=10).load()
        >>> table = preprocess.segment(walks, [preprocess.FixedWindows()]).table
        >>> protocol = GalleryProbe(gallery={"subject": [3, 4], "session": "day1"}, enrol_s=4)
        >>> train, gallery, tests = next(protocol.gallery_splits(table, seed=0))
        >>> len(train), len(gallery), len(tests["probe"])
        (20, 4, 10)
    """

    reads_labels = True

    train: Selection | None = None
    gallery: Selection | None = None
    probe: Selection | None = None
    enrol_s: Positive | None = None

    @property
    def by_sensor(self) -> bool:
        """Whether a set is chosen by its sensor."""
        return any("sensor" in (each or ()) for each in (self.train, self.gallery, self.probe))

    def n_splits(self, table: pd.DataFrame) -> int:
        return 1

    def split(self, table: pd.DataFrame, target: str, seed: int) -> Iterator[Split]:
        """Yield the `Split` for a task that cannot enrol."""
        for train, gallery, tests in self.gallery_splits(table, seed):
            if self.train is not None and not np.isin(gallery, train).all():
                log.warning("This task cannot enrol, so the gallery's people are trained on too.")
            yield Split(gallery if self.train is None else np.union1d(train, gallery), tests)

    def gallery_splits(self, table: pd.DataFrame, seed: int) -> Iterator[GallerySplit]:
        """Yield the rows to train on, to enrol from, and to test."""
        train, gallery, probe = (
            None if chosen is None else _selected(table, chosen, f"protocol.{name}")
            for name in ("train", "gallery", "probe")
            for chosen in [getattr(self, name)]
        )

        def among(label: str, mask: np.ndarray) -> np.ndarray:
            return table[label].isin(table[label][mask].unique()).to_numpy()

        if gallery is None:
            others = ~among("subject", np.zeros(len(table), bool) if train is None else train)
            if probe is not None:
                gallery = _first_session(table, among("subject", probe) & ~probe)
            else:
                gallery = _first_session(table, others if others.any() else ~others)
        if probe is None:
            probe = among("subject", gallery) & ~among("recording", gallery)
        if not (gallery.any() and probe.any()):
            raise InputError(
                "protocol=gallery_probe finds no second session. Choose the sets by other labels, "
                "as in 'protocol.gallery={activity:walk}' 'protocol.probe={activity:jog}'."
            )
        enrolled = _first_seconds(table, np.flatnonzero(gallery), self.enrol_s)
        others = np.flatnonzero(~among("subject", gallery | probe) if train is None else train)
        is_enough = train is not None or table["subject"].iloc[others].nunique() > 1
        split = GallerySplit(others if is_enough else enrolled, enrolled, {})
        yield _with_test_set(table, split, "probe", np.flatnonzero(probe))


@dataclass(frozen=True)
class FixedSplits:
    """Pairs of selections. The first of each trains and enrols, and the second is `test`."""

    reads_labels = True

    pairs: Sequence[tuple[Mapping[str, Sequence[str]], ...]]

    def n_splits(self, table: pd.DataFrame) -> int:
        return sum(1 for _ in self.gallery_splits(table, 0))

    def split(self, table: pd.DataFrame, target: str, seed: int) -> Iterator[Split]:
        return (Split(train, tests) for train, _, tests in self.gallery_splits(table, seed))

    def gallery_splits(self, table: pd.DataFrame, seed: int) -> Iterator[GallerySplit]:
        present = all(label in table for pair in self.pairs for each in pair for label in each)
        pairs = [[_selected(table, each) for each in pair] for pair in self.pairs if present]
        if not (rows := [[*map(np.flatnonzero, pair)] for pair in pairs if all(map(any, pair))]):
            raise InputError(
                "protocol=official finds no split of this data set's own. Keep both of its parts, "
                "give your recordings a label `split` with `train` and `test`, or use "
                "protocol=cross_session or protocol=gallery_probe."
            )
        for train, test in rows:
            yield _with_test_set(table, GallerySplit(train, train, {}), "test", test)


_BY_LABEL = FixedSplits([({"split": ["train"]}, {"split": ["test"]})])


@cross_validator("subject", "recording", *_TIMES)
@settings
class Official:
    """The data set's own split, whose test set is `test`.

    That is its label `split`, with the values `train` and `test`, unless it declares
    `official_splits`: pairs of selections as for `GalleryProbe`. A verification enrols from the
    training set.

    Example:
        >>> import pandas as pd
        >>> times = {"recording": ["a", "b"], "start_s": 0, "end_s": 2}
        >>> table = pd.DataFrame({"split": ["test", "train"], **times})
        >>> next(Official().split(table, "subject", seed=0))
        Split(train=array([1]), tests={'test': array([0])})
    """

    reads_labels = True

    def for_dataset(self, dataset: Any) -> FixedSplits:
        """Return the protocol that has this data set's splits."""
        pairs = getattr(dataset, "official_splits", None)
        return FixedSplits(pairs) if pairs else _BY_LABEL

    def n_splits(self, table: pd.DataFrame) -> int:
        return 1

    def split(self, table: pd.DataFrame, target: str, seed: int) -> Iterator[Split]:
        """Yield the `Split` that the label `split` gives."""
        return _BY_LABEL.split(table, target, seed)

    def gallery_splits(self, table: pd.DataFrame, seed: int) -> Iterator[GallerySplit]:
        """Yield the same, with the training set as the gallery."""
        return _BY_LABEL.gallery_splits(table, seed)


def _selected(
    table: pd.DataFrame, selection: Mapping[str, Sequence[str]], key: str = ""
) -> np.ndarray:
    """With the `key` that the user typed it under, a value that is not there is an error."""
    mask = np.ones(len(table), dtype=bool)
    for name, values in selection.items():
        if (label := name if name in table else label_name(name)) not in table or label in _TIMES:
            raise unknown_name(f"label in {key}", name, table.columns.drop([*_TIMES]))
        column = table[label].astype(str)
        present, spelled = set(column.unique()), {label_key(v): v for v in column.unique()}
        wanted = [v if v in present else spelled.get(label_key(v), v) for v in values]
        if key and (unknown := [value for value in wanted if value not in present]):
            raise unknown_name(f"{name} in {key}", unknown[0], natural_order(present))
        mask &= column.isin(wanted).to_numpy()
    if key and not mask.any():
        raise InputError(f"No segment has all the labels of {key}. Select fewer.")
    return mask


def _first_session(table: pd.DataFrame, mask: np.ndarray) -> np.ndarray:
    visits = table[["subject", "session"]].drop_duplicates()
    order = session_order(visits["session"], visits["subject"])
    order.report("each person's first is enrolled", "set protocol.gallery")
    place = table["session"].map({name: at for at, name in enumerate(order.names)}).where(mask)
    return (place == place.groupby(table["subject"]).transform("min")).to_numpy()


def _first_seconds(table: pd.DataFrame, rows: np.ndarray, limit_s: float | None) -> np.ndarray:
    """Time that segments share counts once, and pauses between them not at all."""
    if limit_s is None:
        return rows
    own = table.iloc[rows].assign(row=rows, number=pd.factorize(table["recording"].iloc[rows])[0])
    own = own.sort_values(["number", "start_s"], kind="stable")
    until_s = own.groupby(["subject", "number"])["end_s"].shift().fillna(-np.inf)
    held_s = (own["end_s"] - np.maximum(own["start_s"], until_s)).groupby(own["subject"]).cumsum()
    kept, longest_s = held_s <= limit_s + 1e-6, (own["end_s"] - own["start_s"]).max()
    if not kept.groupby(own["subject"]).any().all():
        raise InputError(
            f"protocol.enrol_s={limit_s:g} is under one segment, of {longest_s:.2f} s. Raise it."
        )
    if (short := held_s.groupby(own["subject"]).max() < limit_s - longest_s).any():
        said = "Enrolled from less than %g s, having no more: subject %s."
        log.warning(said, limit_s, listed(short.index[short]))
    return np.sort(own["row"][kept].to_numpy())


def _with_test_set(
    table: pd.DataFrame, split: GallerySplit, name: str, rows: np.ndarray
) -> GallerySplit:
    timeline = Timeline(table)
    for what, others in (("gallery", split.gallery), ("training set", split.train)):
        if (
            shared := np.isin(rows, others) | timeline.overlaps(rows, others, touching=False)
        ).any():
            raise InputError(
                f"{shared.sum()} of the {len(rows)} segments of '{name}' share samples with the "
                f"{what}, in {listed(table['recording'].iloc[rows[shared]], 3)}. Choose sets that "
                "differ in their subjects, sessions or recordings."
            )
    return split._replace(tests={name: rows})
