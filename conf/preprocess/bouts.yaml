# Long windows of walking, with enough strides for gait parameters.
channels: {_target_: gaitexp.preprocess.SelectChannels, acc: true, gyr: true}
resample: {_target_: gaitexp.preprocess.SplineResample, rate_hz: 100}
walking: {_target_: gaitexp.preprocess.WalkingBouts, max_pause_s: 4.0, sensor: null, place: null}
segment: {_target_: gaitexp.preprocess.FixedWindows, window_s: 8.0, overlap: 0.5}
