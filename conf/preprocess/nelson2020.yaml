# Each step can be overridden, or switched off with null.
channels: {_target_: gaitexp.preprocess.SelectChannels, acc: true, gyr: false}
resample: {_target_: gaitexp.preprocess.SplineResample, rate_hz: 50}
walking:
  _target_: gaitexp.preprocess.WalkingDetection
  threshold_m_s2: 1.1
  window_s: 2.0
  sensor: null
lowpass: {_target_: gaitexp.preprocess.Butterworth, order: 3, cutoff_hz: 8, zero_phase: true}
segment:
  _target_: gaitexp.preprocess.CycleWindows
  window_s: 2.0
  min_period_s: 0.65
  max_period_s: 1.8
  margin: 0.2
  sensor: null
