"""A gallery as a JSON file, and a cohort as arrays."""

import json
from pathlib import Path

import numpy as np

from gaitexp.core.errors import InputError
from gaitexp.core.platforms import create_private, patiently
from gaitexp.evaluation.biometrics.cohort import Cohort
from gaitexp.evaluation.biometrics.gallery import NEAREST_AT_LEAST, Gallery, Template

GALLERY_FORMAT = 1


def write_gallery(gallery: Gallery, path: Path, run_id: str | None = None) -> None:
    """`run_id` ties a gallery outside a model to the embedding that made it."""
    people = {
        name: {"segments": segments, "mean": mean.tolist()}
        for name, (mean, segments) in gallery.templates.items()
    }
    content = {"format": GALLERY_FORMAT, "run_id": run_id, "centre": gallery.centre.tolist()}
    if gallery.nearest_at_least != NEAREST_AT_LEAST:  # only within a saved model of format 4
        content["nearest_at_least"] = gallery.nearest_at_least
    partial = path.with_name(f".{path.name}.partial")
    partial.unlink(missing_ok=True)
    create_private(partial)  # templates are biometric
    partial.write_text(json.dumps(content | {"people": people}), encoding="utf-8")
    patiently(partial.replace, path)


def read_gallery(path: Path, run_id: str | None = None) -> Gallery | None:
    """Return None if there is no such file."""
    if not path.exists():
        return None
    try:
        content = json.loads(path.read_bytes())
        if content["format"] > GALLERY_FORMAT:
            raise InputError(f"{path} is from a newer gaitexp. Upgrade to use it.")
        if content["run_id"] != run_id:
            raise InputError(
                f"{path} was made with the model of run {content['run_id']}, and suits no other. "
                "Name that run, or enrol the people again in another --gallery."
            )
        centre = np.asarray_chkfinite(content["centre"], dtype=float)
        least = float(content.get("nearest_at_least", NEAREST_AT_LEAST))
        templates = {
            name: Template(
                np.asarray_chkfinite(each["mean"], float).reshape(len(centre)),
                int(each["segments"]),
            )
            for name, each in content["people"].items()
        }
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(
            f"{path} is no gallery, or is damaged ({error!r}). Name another with --gallery, or "
            "move it away and enrol again."
        ) from None
    return Gallery(centre, templates, least)


def write_cohort(cohort: Cohort, path: Path) -> None:
    """Store the embeddings as float16, centred and scaled by their largest deviation."""
    mean = cohort.embeddings.mean(axis=0)
    scale = np.abs(cohort.embeddings - mean).max() or 1.0
    create_private(path)
    rest = ((cohort.embeddings - mean) / scale).astype(np.float16)
    np.savez_compressed(path, mean=mean, scale=scale, rest=rest, people=cohort.people)


def read_cohort(path: Path) -> Cohort | None:
    """Return None if there is no such file."""
    if not path.exists():
        return None
    with np.load(path, allow_pickle=False) as arrays:
        rest = arrays["rest"].astype(np.float32)
        return Cohort(arrays["mean"] + arrays["scale"] * rest, arrays["people"])
