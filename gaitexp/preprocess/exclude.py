"""Leave out sessions and labelled stretches."""

import numpy as np

from gaitexp.recording import Recording, require_recording
from gaitexp.support.settings import Labels, settings


@settings
class Exclude:
    """Drop the named sessions, and whatever is labelled with one of the named activities.

    Names that a data set does not have are passed over, so one list serves several.
    """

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
