"""Several data sets as one, to train on some and test on others."""

from dataclasses import replace

from gaitexp.core.errors import InputError
from gaitexp.core.recording import Recording
from gaitexp.core.single_sensors import single_recordings
from gaitexp.datasets.pool import Pool


class Combined(Pool):
    """Each sensor is a recording, with the labels `dataset` and `sensor`. A subject is `part/name`.

    A gyroscope is kept only if every sensor has one.
    """

    def load(self) -> list[Recording]:
        if not self.parts:
            raise InputError("Name the data sets, as in +dataset@dataset.parts.bbmas=bbmas.")
        recordings = [
            replace(
                r,
                name=f"{name}/{r.name}",
                subject=r.subject and f"{name}/{r.subject}",
                labels={**r.labels, "dataset": name},
            )
            for name in self.parts
            for r in self._recordings(name)
        ]
        return list(single_recordings(recordings))
