"""scikit-learn's conventions, for features and models whose input may have more than two axes."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar, dataclass_transform

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils import Tags, check_array, get_tags
from sklearn.utils.validation import check_is_fitted, validate_data

from gaitexp.core.errors import InputError

T = TypeVar("T")


@dataclass_transform(eq_default=False)
def with_init(cls: type[T]) -> type[T]:
    """Write the `__init__` that stores each annotated attribute of this class as a parameter."""
    made: Any = dataclass(cls, eq=False, repr=False, match_args=False)
    # Where a base has a value, that is the one for objects stored before the parameter existed.
    for name in filter(made.__dataclass_fields__.get, dir(cls.__base__)):
        delattr(cls, name)
    # Hydra and pydantic would take a dataclass apart.
    del made.__dataclass_fields__, made.__dataclass_params__
    return cls


@contextmanager
def as_input_error(advice: str = "") -> Iterator[None]:
    """Turn the `ValueError` of one of scikit-learn's input checks into an `InputError`."""
    try:
        yield
    except ValueError as error:
        raise InputError(f"{error} {advice}".strip()) from None


def float_array(X: Any, dtype: Any = np.float32) -> np.ndarray:
    """Return a dense, non-empty array with a row for each sample. `dtype=None` keeps floats."""
    # check_array takes longer than a small model's prediction.
    if type(X) is not np.ndarray or X.dtype.kind != "f" or not X.size:
        with as_input_error():
            X = check_array(X, dtype=float, ensure_all_finite=False, ensure_2d=False, allow_nd=True)
    if X.ndim < 2 or not X.size:
        raise InputError(f"X has the shape {X.shape}. Reshape your data to one sample in each row.")
    return np.asarray(X, dtype=dtype)


class ArrayEstimator(BaseEstimator):
    """Takes arrays of more than two axes. `n_features_in_` is the length of the second."""

    _takes_2d = True
    _dtype: Any = np.float32

    def _array(self, X: Any) -> np.ndarray:
        return float_array(X, self._dtype)

    def _validated(self, X: Any, fitting: bool = False) -> np.ndarray:
        """Return `X` as an array, if it is finite and as wide as the training data."""
        if not fitting:
            check_is_fitted(self)
        array = self._array(X)
        if not np.isfinite(array).all() and not get_tags(self).input_tags.allow_nan:
            raise InputError(
                f"The input of {type(self).__name__} has NaN or inf, first in row "
                f"{np.nonzero(~np.isfinite(array))[0][0]}. Drop such rows, or fill them in."
            )
        named, width = hasattr(X, "columns"), array.shape[1]
        if fitting or named or width != getattr(self, "n_features_in_", width):
            with as_input_error("Use the preprocessing and features of its training."):
                validate_data(self, X if named else array, reset=fitting, skip_check_array=True)
        return array

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array, tags.input_tags.three_d_array = self._takes_2d, True
        return tags
