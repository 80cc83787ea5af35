defaults:
  - override /model@_global_.model: svm

_target_: gaitexp.features.Autocorrelation
max_lag: 10
