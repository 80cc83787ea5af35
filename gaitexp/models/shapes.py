"""Say so when features have a shape that a model cannot read."""

from gaitexp.errors import InputError

VECTORS, WAVEFORMS, IMAGES = 1, 2, 3
_NAMES = {VECTORS: "vectors", WAVEFORMS: "waveforms", IMAGES: "images"}
_READERS = {VECTORS: "mlp", WAVEFORMS: "cnn1d", IMAGES: "cnn2d"}
_MAKERS = {VECTORS: "statistical", WAVEFORMS: "magnitude", IMAGES: "cwt"}


def require_shape(model: object, shape: tuple[int, ...], needed: int) -> None:
    """`shape` is that of one segment's features."""
    if len(shape) != needed:
        raise InputError(
            f"The features do not fit the model: {type(model).__name__} reads {_NAMES[needed]}, "
            f"and these are {_NAMES.get(len(shape), 'arrays')} of shape {shape}. Use "
            f"model={_READERS.get(len(shape), 'mlp')} or model=svm, or features that give "
            f"{_NAMES[needed]}, such as features={_MAKERS[needed]}."
        )
