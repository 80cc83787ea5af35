channels: {_target_: gaitexp.preprocess.SelectChannels, acc: true, gyr: false}
resample: {_target_: gaitexp.preprocess.SplineResample, rate_hz: 100}
lowpass: {_target_: gaitexp.preprocess.Butterworth, order: 3, cutoff_hz: 12.5, zero_phase: true}
# Straight walking at natural speed: not Toyohashi's slow and fast trials.
exclude:
  _target_: gaitexp.preprocess.Exclude
  sessions: [S, F]
  activities: [idle, stand, turn]
segment:
  _target_: gaitexp.preprocess.GaitFrames
  length: 134
  min_period_s: 0.65
  max_period_s: 1.8
  margin: 0.2
  min_range_m_s2: 1.0
  sensor: null
