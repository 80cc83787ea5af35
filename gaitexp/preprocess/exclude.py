"""Leave out sessions and labelled stretches."""

import numpy as np

from gaitexp.core.recording import Recording, require_recording
from gaitexp.core.settings import Labels, settings


@settings
class Exclude:
    """Leave out some sessions or activities.

    Names that a data set does not have are ignored, so one list serves several.

    Args:
        sessions: The sessions to drop.
        activities: Drop the recordings and the annotated spans that have one of these labels.

    Example:
        >>> from gaitexp.datasets import Synthetic
        >>> walk, _ = Synthetic(n_subjects=1, duration_s=60, idle_fraction=0.5).load()
        >>> [round(piece.duration_s, -1) for piece in Exclude(activities=["idle"])(walk)]
        [30.0]
    """

    drops_recordings = True

    sessions: Labels | None = None
    activities: Labels | None = None

    def __call__(self, recording: Recording) -> list[Recording]:
        require_recording(self, recording)
        if recording.session in (self.sessions or ()):
            return []
        unwanted = self.activities or ()
        kept = np.full(len(recording), recording.activity not in unwanted)
        for span in recording.spans:
            kept[slice(*np.searchsorted(recording.time_s, span[:2]))] = span.label not in unwanted
        return recording.pieces_where(kept)
