"""What a task is given. A task has `check(trial)` and `evaluate(trial) -> Result`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field

from gaitexp.errors import InputError, unknown_name
from gaitexp.evaluation.pretrained import Pretrained
from gaitexp.evaluation.targets import Target as Target
from gaitexp.evaluation.targets import labelled as labelled
from gaitexp.recording import Recording
from gaitexp.segments import Segments
from gaitexp.support.labels import listed, natural_order
from gaitexp.support.settings import Labels

# For each recording, its sampling rate and the app or device that wrote it.
Origins = Mapping[str, Sequence[Any]]
Groups = dict[Annotated[str, Field(pattern=r"^[A-Za-z]\w*$")], Labels]
_Compute = Callable[[np.ndarray], Sequence[np.ndarray]]
# Gives `compute(values)` for stateless features, perhaps from a cache.
Remember = Callable[[_Compute, np.ndarray], Sequence[np.ndarray]]


def computed(compute: _Compute, values: np.ndarray) -> Sequence[np.ndarray]:
    return compute(values)


@dataclass(frozen=True, kw_only=True)
class Trial:
    """`recordings` gives them as they were loaded, and `signals` as the segmenter got them."""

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
    remember: Remember = computed
    pretrained: Pretrained | None = None
    origins: Origins = field(default_factory=dict)

    def require(self, task: object, **examples: str) -> None:
        """Each keyword is a part that the task needs, with an option to suggest."""
        for part, example in examples.items():
            if getattr(self, part) is None:
                raise InputError(
                    f"{type(task).__name__} needs a {part}. Choose one, such as {part}={example}."
                )

    def seed_of(self, repeat: int) -> int:
        return int(np.random.SeedSequence([self.seed, repeat]).generate_state(1)[0])

    def noisy(self, values: np.ndarray, random: np.random.Generator) -> np.ndarray:
        return self.noise.added(values, self.segments.channels, random) if self.noise else values


def check_groups(groups: Groups | None, segments: Segments) -> None:
    subjects = natural_order(segments.table["subject"].unique())
    for group, members in (groups or {}).items():
        if not set(members) & set(subjects):
            raise unknown_name(f"subject in task.groups.{group}", members[0], subjects)


def require_per_class(labels: pd.Series, least: int, purpose: str, mend: str = "") -> None:
    counts = labels.value_counts()
    if len(few := counts[counts < least]):
        raise InputError(
            f"{purpose} needs at least {least} segments of each {labels.name}, and there are too "
            f"few: {listed(f'{label} has {count}' for label, count in few.items())}. {mend}Use "
            "longer recordings, or leave those out with dataset.subjects or dataset.activities."
        )
