"""Mobilise-D's example recordings: the lower back, with reference contacts."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal

import numpy as np

from gaitexp.core.channels import GRAVITY_M_S2, channel_names
from gaitexp.core.recording import Event, Recording, Span
from gaitexp.core.settings import settings
from gaitexp.datasets.base import About, FileDataset, Take
from gaitexp.reading.formats.libraries import failing_as
from gaitexp.reading.formats.matlab import variables_in
from gaitexp.reading.options import ReadOptions


@settings
class MobilisedExample(FileDataset):
    """Mobilise-D's examples: two healthy people and one with multiple sclerosis, at the back.

    The sensor is `lower_back`. A subject is cohort and number, as in `HA001`, and the label `group`
    is the cohort. A session is a test's trial, as in `Test5_Trial1`.

    Args:
        reference: Whose heel strikes and `walk` spans the recordings get: `INDIP` (insoles and foot
            sensors) or `Stereophoto` (cameras).

    Example:
        >>> data = MobilisedExample(reference="Stereophoto")
        >>> data.about.name, data.about.access
        ('mobilised_example', 'public')
        >>> recordings = data.load()  # doctest: +SKIP
    """

    about = About(
        name="mobilised_example",
        title="two healthy people and one with multiple sclerosis, lower back, with contacts",
        access="public",
        citation="Mobilise-D consortium, example data of mobgap",
        licence="Apache-2.0",
        page="https://github.com/mobilise-d/mobgap (the folder example_data)",
    )
    cacheable = True
    span_labels = ("walk",)
    reading = ReadOptions(acc_unit="g", gyr_unit="deg/s")

    reference: Literal["INDIP", "Stereophoto"] = "INDIP"

    def read(self) -> Iterator[Recording]:
        found = []
        for path, at in self.find(r"(?P<cohort>[^/]+)/(?P<id>\d+)/data\.mat", "HA/001/data.mat"):
            with failing_as(path, "a file of Mobilise-D"):
                for test, trials in variables_in(path)["data"]["TimeMeasure1"].items():
                    for trial, node in trials.items():
                        take = Take(path, at["cohort"] + at["id"], f"{test}_{trial}", "other")
                        if "LowerBack" in node.get("SU", ()):
                            found.append(self._recording(take, at["cohort"], node))
        yield from self.chosen(found)

    def _recording(self, take: Take, cohort: str, trial: Mapping[str, Any]) -> Recording:
        unit = trial["SU"]["LowerBack"]
        rate_hz = float(unit["Fs"]["Acc"])
        values = np.hstack([unit["Acc"] * GRAVITY_M_S2, np.radians(unit["Gyr"])])
        kept = np.flatnonzero(np.isfinite(values).all(axis=1))
        system = trial.get("Standards", {}).get(self.reference, {})
        bouts = np.atleast_1d(system.get("ContinuousWalkingPeriod", []))
        # MATLAB counts samples from 1, so its first one is at 1 / rate.
        late_s = 1 / rate_hz
        events = {
            Event(float(time_s) - late_s, "heel_strike", str(side).strip().lower())
            for bout in bouts
            for time_s, side in zip(
                np.atleast_1d(bout["InitialContact_Event"]),
                np.atleast_1d(bout["InitialContact_LeftRight"]),
                strict=True,
            )
            if np.isfinite(time_s)
        }
        return take.recording(
            f"{take.subject}/{take.session}",
            kept / rate_hz,
            values[kept],
            channels=channel_names(["lower_back"]),
            rate_hz=rate_hz,
            events=tuple(sorted(events)),
            spans=tuple(Span(b["Start"] - late_s, b["End"] - late_s, "walk") for b in bouts),
            labels={"group": cohort},
        )
