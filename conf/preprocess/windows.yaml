# Plain windows. Each step can be overridden, or switched off with null.
channels: {_target_: gaitexp.preprocess.SelectChannels, acc: true, gyr: true}
resample: {_target_: gaitexp.preprocess.SplineResample, rate_hz: 50}
segment: {_target_: gaitexp.preprocess.FixedWindows, window_s: 2.0, overlap: 0.0}
