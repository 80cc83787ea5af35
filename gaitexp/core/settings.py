"""Checked settings: the annotations of a stage's arguments are enforced by pydantic."""

from functools import cache
from typing import Annotated, Any, TypeVar, cast, dataclass_transform, get_type_hints

import pydantic
from pydantic import BeforeValidator, ConfigDict, Field, TypeAdapter, ValidationError

from gaitexp.core.errors import InputError

Count = Annotated[int, Field(ge=1)]
Natural = Annotated[int, Field(ge=0)]
Finite = Annotated[float, Field(allow_inf_nan=False)]
Positive = Annotated[Finite, Field(gt=0)]
NonNegative = Annotated[Finite, Field(ge=0)]
Fraction = Annotated[float, Field(gt=0, lt=1)]
Probability = Annotated[float, Field(ge=0, lt=1)]
Labels = Annotated[
    tuple[str, ...],
    Field(min_length=1),
    BeforeValidator(lambda labels: [labels] if isinstance(labels, str | int) else labels),
]

T = TypeVar("T")


@dataclass_transform(frozen_default=True, kw_only_default=True)
def settings(cls: type[T]) -> type[T]:
    """Make a frozen dataclass that checks its keyword arguments."""
    # Hydra reads `session=1` as a number, where a label is meant.
    config = ConfigDict(extra="forbid", coerce_numbers_to_str=True)
    checked = pydantic.dataclasses.dataclass(cls, frozen=True, kw_only=True, config=config)
    return cast(type[T], checked)


@cache
def _adapters(cls: type) -> dict[str, TypeAdapter[Any]]:
    hints = get_type_hints(cls.__init__, include_extras=True)  # type: ignore[misc]
    config = ConfigDict(strict=True, arbitrary_types_allowed=True)
    return {
        name: TypeAdapter(hint, config=config) for name, hint in hints.items() if name != "return"
    }


def check_params(estimator: Any) -> None:
    """Check an estimator's parameters, which scikit-learn forbids doing in `__init__`."""
    for name, adapter in _adapters(type(estimator)).items():  # type: ignore[arg-type]
        value = getattr(estimator, name, None)
        try:
            # Parameter grids built with numpy hold numpy scalars.
            adapter.validate_python(value.item() if getattr(value, "ndim", None) == 0 else value)  # type: ignore[union-attr]
        except ValidationError as error:
            raise InputError(
                f"{type(estimator).__name__}: {name}={value!r} is not valid. "
                f"{error.errors()[0]['msg']}."
            ) from None
