defaults:
  - override /model@_global_.model: robust_ensemble

_target_: gaitexp.features.GravityComponents
lags: [2, 5]  # in samples; [] leaves the inner products out
