channels: {_target_: gaitexp.preprocess.SelectChannels, acc: true, gyr: false}
# At the recording's own rate: this only evens out irregular samples.
resample: {_target_: gaitexp.preprocess.SplineResample, rate_hz: null}
smooth: {_target_: gaitexp.preprocess.MovingAverage, width_samples: 5}
segment:
  _target_: gaitexp.preprocess.HeelOffCycles
  length: 283
  axis: z
  min_period_s: 0.55
  max_period_s: 1.8
  margin: 0.2
  min_range_m_s2: 1.0
  sensor: null
