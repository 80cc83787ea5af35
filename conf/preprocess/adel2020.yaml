channels: {_target_: gaitexp.preprocess.SelectChannels, acc: true, gyr: true}
# At the recording's own rate: this only evens out irregular samples.
resample: {_target_: gaitexp.preprocess.SplineResample, rate_hz: null}
trim: {_target_: gaitexp.preprocess.IdleTrimming, threshold_m_s2: 0.8, window_s: 3.0}
segment: {_target_: gaitexp.preprocess.FixedWindows, window_s: 5.0, overlap: 0.0}
