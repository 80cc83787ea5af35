"""What the tasks without training share."""

import logging

import numpy as np
import pandas as pd
from sklearn.base import clone

from gaitexp.core.context import TaskContext
from gaitexp.moved import formerly

log = logging.getLogger(__name__)


def middles_s(table: pd.DataFrame) -> np.ndarray:
    return ((table["start_s"] + table["end_s"]) / 2).to_numpy()


@formerly(context="trial")
class Describer:
    """Computes the features of some segments, and counts the fits that did not converge."""

    def __init__(self, context: TaskContext) -> None:
        self.context = context
        self.random = np.random.default_rng(context.seed_of(0))
        self.fitted = self.unconverged = 0

    def __call__(self, rows: np.ndarray) -> np.ndarray:
        """PLDM gives its histograms, or the systems' responses to a model that asks for those."""
        self.context.require(self, features="pldm")
        values = self.context.noisy(self.context.segments.values[rows], self.random)
        if not hasattr(self.context.features, "with_convergence"):
            return clone(self.context.features).fit_transform(values)
        compute = self.context.features.with_convergence
        if getattr(self.context.model, "descriptor", None) == "response":
            compute = getattr(self.context.features, "responses", compute)
        features, converged = self.context.feature_cache(compute, values)
        self.fitted += len(converged)
        self.unconverged += int((~converged).sum())
        return features

    def check(self) -> None:
        if self.context.features is not None and len(self.context.segments):
            self(np.arange(min(len(self.context.segments), 32)))

    def report(self) -> None:
        if self.unconverged:
            log.warning(
                "%d of %d pieces did not converge within features.max_iter; their last fit is "
                "used.",
                self.unconverged,
                self.fitted,
            )

    def metrics(self, rows: int) -> dict[str, list[float]]:
        """Totals, in the first of `rows` rows of scores."""
        totals = {"all/pieces": self.fitted, "all/unconverged_pieces": self.unconverged}
        return {
            name: [total, *[np.nan] * (rows - 1)] for name, total in totals.items() if self.fitted
        }
