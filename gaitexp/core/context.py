"""What a task is given, and what an event detector is given."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from gaitexp.core.errors import InputError
from gaitexp.core.pretrained import Pretrained
from gaitexp.core.recording import Recording
from gaitexp.core.segments import Segments
from gaitexp.core.stored_model import StoredModel
from gaitexp.moved import alias, formerly

# For each recording, its sampling rate and the app or device that wrote it.
Origins = Mapping[str, Sequence[Any]]
_Compute = Callable[[np.ndarray], Sequence[np.ndarray]]
FeatureCache = Callable[[_Compute, np.ndarray], Sequence[np.ndarray]]


def computed(compute: _Compute, values: np.ndarray) -> Sequence[np.ndarray]:
    return compute(values)


@formerly(feature_cache="remember")
@dataclass(frozen=True, kw_only=True)
class TaskContext:
    """What a task is given: the data, and the experiment's unfitted parts.

    Attributes:
        segments: All segments, of the chosen sensors.
        recordings: Returns the recordings as they were loaded.
        signals: Returns them as the segmenter got them.
        protocol: A `SplitProtocol`, or None. `features` and `model` may be None too.
        feature_cache: `feature_cache(compute, values)` returns `compute(values)`, perhaps stored.
        stored_model: Under `evaluate`, the model that `Trainer` gives in place of fitting one.
        fit_tables: `Trainer` adds each fit's tables, such as `learning_curves`, for the result.
    """

    segments: Segments
    recordings: Callable[[], Sequence[Recording]] = list
    signals: Callable[[], Sequence[Recording]] = list
    segmenter: Any = None
    features: Any = None
    model: Any = None
    protocol: Any = None
    noise: Any = None
    augment: Any = None
    standardise: bool = True
    seed: int = 0
    feature_cache: FeatureCache = computed
    pretrained: Pretrained | None = None
    origins: Origins = field(default_factory=dict)
    fit_tables: list[Mapping[str, Sequence[Any]]] = field(default_factory=list)
    stored_model: StoredModel | None = None

    remember = alias("feature_cache")

    def require(self, task: object, **examples: str) -> None:
        """Raise `InputError` for a missing part. Each keyword names one, with an option for it."""
        for part, example in examples.items():
            if getattr(self, part) is None:
                raise InputError(
                    f"{type(task).__name__} needs a {part}. Choose one, such as {part}={example}."
                )

    def seed_of(self, repeat: int) -> int:
        """Return a seed for that repeat, which follows from the experiment's."""
        return int(np.random.SeedSequence([self.seed, repeat]).generate_state(1)[0])

    def noisy(self, values: np.ndarray, random: np.random.Generator) -> np.ndarray:
        return self.noise.added(values, self.segments.channels, random) if self.noise else values


@dataclass(frozen=True, kw_only=True)
class EventContext:
    """What an event detector is given: one piece of a recording, after the preprocessing steps.

    Attributes:
        recording: The piece. Its `acc(sensor)` and `gyr(sensor)` are the signals.
        sensor: The sensor to use.
        stimuli: The sample at the middle of each segment that lies in the piece.
        features: Returns the features of those segments.
    """

    recording: Recording
    sensor: str
    stimuli: np.ndarray
    features: Callable[[], np.ndarray]

    @classmethod
    def of(
        cls, piece: Recording, sensor: str, table: pd.DataFrame, features: Callable[[], np.ndarray]
    ) -> "EventContext":
        middles_s = (table["start_s"] + table["end_s"]) / 2
        stimuli = np.searchsorted(piece.time_s, middles_s - 0.5 / piece.rate_hz)
        return cls(recording=piece, sensor=sensor, stimuli=stimuli, features=features)
