"""Several data sets as one, to train on some and test on others."""

from dataclasses import replace

from gaitexp.core.errors import InputError
from gaitexp.core.recording import Recording
from gaitexp.core.single_sensors import single_recordings
from gaitexp.datasets.pool import Pool
from gaitexp.interfaces import Dataset, provides


class Combined(Pool):
    """Each sensor is a recording, with the labels `dataset` and `sensor`. A subject is `part/name`.

    A gyroscope is kept only if every sensor has one.
    """

    def load(self) -> list[Recording]:
        if not self.parts:
            raise InputError("Name the data sets, as in +dataset@dataset.parts.bbmas=bbmas.")
        recordings = []
        for name, part in self.parts.items():
            if not isinstance(
                found := part.load() if provides(part, Dataset) else part, list | tuple
            ):
                raise InputError(f"The part {name} gives no list of recordings. Leave it out.")
            recordings += [
                replace(
                    r,
                    name=f"{name}/{r.name}",
                    subject=r.subject and f"{name}/{r.subject}",
                    labels={**r.labels, "dataset": name},
                )
                for r in found
            ]
        return list(single_recordings(recordings))
