"""Keep the accelerometer, the gyroscope or both."""

from gaitexp.errors import InputError
from gaitexp.recording import ACC, GYR, Recording, require_recording
from gaitexp.support.settings import settings


@settings
class SelectChannels:
    """Drop the accelerometer or the gyroscope of every sensor."""

    acc: bool = True
    gyr: bool = True

    def __call__(self, recording: Recording) -> Recording:
        require_recording(self, recording)
        dropped = (() if self.acc else ACC) + (() if self.gyr else GYR)
        columns = [i for i, name in enumerate(recording.channels) if not name.endswith(dropped)]
        if not columns:
            raise InputError(
                f"{self!r} leaves no channel of {recording.name}, which has "
                f"{', '.join(recording.channels)}. Set acc or gyr to true."
            )
        if len(columns) == len(recording.channels):
            return recording
        return recording.with_columns(columns)
