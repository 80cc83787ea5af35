"""Keep the accelerometer, the gyroscope or both."""

from gaitexp.core.channels import ACC, GYR
from gaitexp.core.errors import InputError
from gaitexp.core.recording import Recording, require_recording
from gaitexp.core.settings import settings


@settings
class SelectChannels:
    """Drop the accelerometer or the gyroscope of every sensor.

    Args:
        acc: Keep the accelerometers.
        gyr: Keep the gyroscopes.

    Example:
        >>> from gaitexp.datasets import Synthetic
        >>> walk, _ = Synthetic(n_subjects=1, duration_s=20, idle_fraction=0).load()
        >>> SelectChannels(gyr=False)(walk).channels
        ('pocket.acc_x', 'pocket.acc_y', 'pocket.acc_z')
    """

    applies_to_cycles = True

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
