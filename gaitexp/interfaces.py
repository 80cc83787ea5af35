"""What each kind of part must be, and what it may declare. A part need not derive from these."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal, Protocol, TypeGuard, TypeVar, cast, runtime_checkable

import numpy as np
import pandas as pd

from gaitexp.core.context import EventContext, TaskContext
from gaitexp.core.errors import InputError
from gaitexp.core.metrics import Metric
from gaitexp.core.recording import Event, Recording
from gaitexp.core.result import Result
from gaitexp.core.segments import GallerySplit, Segments, Split

__all__ = [
    "ChecksInput",
    "Dataset",
    "Embedder",
    "EventContext",
    "EventDetector",
    "GalleryProtocol",
    "HasDevice",
    "HasEmbedder",
    "HasRegressor",
    "HasUnusedParams",
    "Metric",
    "NeedsChannels",
    "NeedsSegments",
    "PairScorer",
    "ReportsFit",
    "Segmenter",
    "SplitProtocol",
    "Step",
    "Storable",
    "Task",
    "TaskContext",
]
T = TypeVar("T")


@runtime_checkable
class Dataset(Protocol):
    """Gives recordings. With `cacheable = True` it reads nothing but its `files()`.

    A subclass of one of our data sets does not inherit that, and must declare it again.
    """

    def load(self) -> Iterable[Recording] | Segments:
        """Return the recordings, or windows that are already cut, in SI units."""


@runtime_checkable
class Step(Protocol):
    """A preprocessing step.

    Attributes:
        applies_to_cycles: Optional. It also runs on gait cycles that were cut beforehand.
        drops_recordings: Optional. Leaving a whole recording out is its purpose, and no loss.
        resamples: Optional. Its output is evenly sampled, at `rate_hz` if it has one.
    """

    def __call__(self, recording: Recording, /) -> Recording | Iterable[Recording]:
        """Return the changed recording, or its pieces."""


@runtime_checkable
class Segmenter(Protocol):
    """The last step. With `may_find_nothing = True`, finding no segment is no error."""

    def cut(self, recording: Recording, /) -> Segments:
        """Return the segments of one recording."""


@runtime_checkable
class SplitProtocol(Protocol):
    """Says what trains and what tests.

    Attributes:
        nestable: Optional. A search validates with it too.
        reads_labels: Optional. Its table has all further labels, and not only the target.
        by_sensor: Optional. It is given each sensor's segments apart, with the label `sensor`.
        for_dataset: Optional. From the data set to the protocol to use on it.
    """

    def n_splits(self, table: pd.DataFrame, /) -> int:
        """Return the number of repeats. `table` has a row of labels for each segment."""

    def split(self, table: pd.DataFrame, target: str, seed: int, /) -> Iterator[Split]:
        """Yield a `Split` for each repeat, with its strictest test set last."""


@runtime_checkable
class GalleryProtocol(Protocol):
    """A protocol that also says whom a verification enrols, so that no folds are made."""

    def gallery_splits(self, table: pd.DataFrame, seed: int, /) -> Iterator[GallerySplit]:
        """Yield `(train, gallery, tests)` for each repeat: row numbers, the last by name."""


@runtime_checkable
class Task(Protocol):
    """Says what is scored.

    Attributes:
        metrics: A `Metric` for each score. A score with none ranks no runs, and gives a warning.
        plots: Optional. By name, functions `(tables, title, notes) -> Figure`.
        target: Optional. The label that the result's `pipeline` predicts.
        open_set: Optional. Its saved model answers from a gallery, and may answer "unknown".
        uses_splits: Optional. It scores the splits of `context.protocol`, which are then audited
            for leakage. A search needs this.
        uses_pretrained: Optional. It fits with `Trainer`, so it can start from `pretrained`.
        uses_stored_model: Optional. It fits with `Trainer` alone, so `evaluate` can use it.
        search_metric: Optional. What a search optimises; by default the first headline metric.
    """

    def check(self, context: TaskContext, /) -> None:
        """Raise `InputError` for whatever would stop `evaluate`, without training."""

    def evaluate(self, context: TaskContext, /) -> Result:
        """Return the scores, named `<test set>/<metric>`, and any tables."""


@runtime_checkable
class EventDetector(Protocol):
    """Finds heel strikes and toe-offs with one sensor.

    Attributes:
        both_feet: Optional. It finds the events of both feet, and not of the sensor's own.
        kinds: Optional. The kinds of event to score; by default `heel_strike` and `toe_off`.
        uses_features: Optional. It calls `context.features()`, so those are checked first.
        for_sensor: Optional. From a sensor's name to the detector to use there.
    """

    @property
    def instrument(self) -> Literal["accelerometer", "gyroscope"]:
        """What the sensor must have."""

    def find_events(self, context: EventContext, /) -> Iterable[Event | tuple[float, str]]:
        """Return each event's time on the recording's clock, in seconds, and its kind."""


@runtime_checkable
class Embedder(Protocol):
    """A model that serves verification and enrolment.

    Attributes:
        whitens_embedding: Optional. Its training segments lie closer together than new ones.
        preferred_scoring: Optional. What `task.scoring` is, unless it is given.
        preferred_normalisation: Optional. The same for `task.normalisation`.
    """

    def embed(self, X: np.ndarray, /) -> np.ndarray:
        """Return a vector for each segment."""


@runtime_checkable
class PairScorer(Protocol):
    """A model that compares segments itself. A verification prefers this to an embedding."""

    def score_pairs(self, probes: np.ndarray, enrolled: np.ndarray, /) -> np.ndarray:
        """Return `(probes, enrolled)` scores: the more alike, the higher.

        Both are features as `predict` gets them, and `enrolled` are one person's.
        """


@runtime_checkable
class ChecksInput(Protocol):
    """A model that can refuse its input before any training."""

    def check_input(self, shape: tuple[int, ...], fewest: int, /) -> None:
        """Raise `InputError` for features of this shape, or for so few segments a class."""


@runtime_checkable
class ReportsFit(Protocol):
    """A model whose fit leaves tables for the run, such as `learning_curves`."""

    def fit_tables(self) -> Mapping[str, Sequence[Mapping[str, Any]]]:
        """Return each table's rows, by its name."""


@runtime_checkable
class HasRegressor(Protocol):
    """A classifier that has a counterpart for `task=regression`."""

    def as_regressor(self) -> Any:
        """Return an unfitted regressor with the same settings."""


@runtime_checkable
class HasEmbedder(Protocol):
    """A model whose embedding comes from a part of it, so that verification trains that alone."""

    def as_embedder(self) -> Any:
        """Return that part, unfitted."""


@runtime_checkable
class HasDevice(Protocol):
    """A model whose numbers depend on where it computes. Jobs never share a GPU."""

    def device_and_precision(self) -> tuple[str, str]:
        """Return them as Lightning names them, such as `("cpu", "32-true")`."""


@runtime_checkable
class HasUnusedParams(Protocol):
    """A model with settings that have no effect beside its others. A run leaves them out."""

    def unused_params(self) -> Iterable[str]:
        """Return their names."""


@runtime_checkable
class Storable(Protocol):
    """A model that holds things which prediction does not need."""

    def for_storage(self) -> Any:
        """Return a fitted copy without them."""


@runtime_checkable
class NeedsSegments(Protocol):
    """Features or a model that need the rate or the channels' names, which arrays lack.

    A model with `needs_groups = True` gets the training segments' table as `fit(groups=)`.
    """

    def for_segments(self, segments: Segments, /) -> Any:
        """Return the estimator to use. Learn nothing here: the test segments are among these."""


@runtime_checkable
class NeedsChannels(Protocol):
    """As `NeedsSegments`, where the names are enough."""

    def for_channels(self, channels: Sequence[str], /) -> Any:
        """Return the estimator to use."""


def _lacking(part: Any, interface: type) -> list[str]:
    members = (name for name in vars(interface) if name[0] != "_" or name == "__call__")
    return [name for name in members if getattr(part, name, None) is None]


def provides(part: Any, interface: Callable[..., T]) -> TypeGuard[T]:
    """As `isinstance`, which would leave a mark on the part's class and so change its hash."""
    return not (isinstance(part, type) or _lacking(part, cast(type, interface)))


def require(part: Any, interface: type, what: str, advice: str = "") -> None:
    """Raise `InputError` that names what the part lacks of the interface."""
    if isinstance(part, type):
        name = part.__name__
        raise InputError(f"The class {name} is no {what}. Give an instance, as in {name}().")
    if lacking := _lacking(part, interface):
        raise InputError(
            f"{type(part).__name__} is no {what}: it lacks {' and '.join(lacking)}. {advice}"
            f"gaitexp.interfaces.{interface.__name__} says what one must have."
        )
