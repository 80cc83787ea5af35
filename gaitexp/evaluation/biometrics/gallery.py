"""Enrolled people: a template each, and the open-set decision rule."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.preprocessing import normalize

from gaitexp.core.labels import natural_order

UNKNOWN = "unknown"
# Where a threshold lies, from the nearest other template (0) to the person's own segments (1).
_STRICTNESS = 0.15
# With few people enrolled the nearest other can be far away, though impostors are not.
NEAREST_AT_LEAST, _NEAREST_IF_WHITENED = 0.5, 0.4
# More segments than this a person barely move a template.
_MOST_SEGMENTS = 300


class Template(NamedTuple):
    """The mean of a person's unit embeddings, and the number of segments in it."""

    mean: np.ndarray
    segments: int


@dataclass(frozen=True)
class Gallery:
    """Similarity is the cosine between a segment's embedding, less `centre`, and a template.

    Thresholds follow from the templates alone, so no probe has a part in them.
    """

    centre: np.ndarray
    templates: Mapping[str, Template] = field(default_factory=dict)
    nearest_at_least: float = NEAREST_AT_LEAST

    @classmethod
    def of(cls, embeddings: np.ndarray, people: np.ndarray, model: Any = None) -> "Gallery":
        """A gallery of the people that the embedding was trained on."""
        least = _NEAREST_IF_WHITENED if is_whitened(model) else NEAREST_AT_LEAST
        return cls(embeddings.mean(axis=0, dtype=float), {}, least).enrolling(embeddings, people)

    def rescaled(self, embeddings: np.ndarray, people: np.ndarray) -> "Gallery":
        """A copy whose thresholds suit the similarities of these held-out segments."""
        columns = pd.Index(self.names).get_indexer(people)
        rows = np.flatnonzero(columns >= 0)
        if not rows.size:
            return self
        fresh = self.similarities(embeddings)[rows, columns[rows]].mean()
        share = np.clip(fresh / np.linalg.norm(self._means[columns[rows]], axis=1).mean(), 0.05, 1)
        scaled = {name: Template(share * mean, n) for name, (mean, n) in self.templates.items()}
        return replace(self, templates=scaled)

    def enrolling(self, embeddings: np.ndarray, people: np.ndarray) -> "Gallery":
        """With these segments added to their people's templates."""
        units, templates = normalize(embeddings - self.centre), dict(self.templates)
        for name, rows in rows_by_person(people).items():
            mean, count = templates.get(name, (0.0, 0))
            own = units[rows]
            total = count + len(own)
            templates[name] = Template((mean * count + own.sum(axis=0)) / total, total)
        return replace(self, templates=templates)

    def without(self, name: str) -> "Gallery":
        return replace(self, templates={k: v for k, v in self.templates.items() if k != name})

    @property
    def names(self) -> list[str]:
        return list(self.templates)

    @cached_property
    def _means(self) -> np.ndarray:
        return np.array([template.mean for template in self.templates.values()])

    def similarities(self, embeddings: np.ndarray) -> np.ndarray:
        """A row a segment, and a column for each of `names`."""
        return normalize(embeddings - self.centre) @ normalize(self._means).T

    @cached_property
    def thresholds(self) -> np.ndarray:
        everyone = np.arange(len(self.templates))
        return self.thresholds_without(everyone, everyone)

    def thresholds_without(self, columns: np.ndarray, absent: np.ndarray) -> np.ndarray:
        """The threshold of each of `columns`, in a gallery that lacks that one of `absent`."""
        # Each person's mean similarity to every template, their own on the diagonal.
        typical = self._means @ normalize(self._means).T
        own = np.diag(typical)[columns]
        others = np.where(np.eye(len(typical), dtype=bool), -1, typical)
        second, first = np.sort(np.c_[others, np.full(len(others), -1)])[:, -2:][columns].T
        nearest = np.where(others.argmax(axis=1)[columns] == absent, second, first)
        nearest = np.maximum(nearest, self.nearest_at_least * own)
        return nearest + _STRICTNESS * (own - nearest)

    def answers(self, similarities: np.ndarray, threshold: float | None = None) -> np.ndarray:
        """The most similar person, or `UNKNOWN` below that person's threshold."""
        best = similarities.argmax(axis=1)
        needed = self.thresholds[best] if threshold is None else threshold
        return np.where(similarities.max(axis=1) >= needed, np.array(self.names)[best], UNKNOWN)


def is_whitened(model: Any) -> bool:
    """Does its embedding cluster its training segments more tightly than new ones?"""
    return getattr(model, "whitens_embedding", False)


def rows_by_person(people: np.ndarray) -> dict[str, np.ndarray]:
    """In natural order."""
    found = pd.Series(people).groupby(np.asarray(people, dtype=str)).indices
    return {name: found[name] for name in natural_order(found)}


def template_rows(people: np.ndarray, rows: np.ndarray, most: int = _MOST_SEGMENTS) -> np.ndarray:
    """Of these rows, enough of each person for a template, evenly spread."""
    own_rows = (rows[own] for own in rows_by_person(people[rows]).values())
    return np.concatenate([own[:: -(-len(own) // most)] for own in own_rows])
