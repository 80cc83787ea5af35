resample: {_target_: gaitexp.preprocess.SplineResample, rate_hz: 50}
segment:
  _target_: gaitexp.preprocess.StimulusPieces
  window_s: 0.64
  smoothing_s: 0.02
  threshold_rad_s3: 50.0
  min_distance_s: 0.2
  sensors: ${sensors}
  one_sensor: false
