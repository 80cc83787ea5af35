defaults:
  - override /model@_global_.model: random_forest

_target_: gaitexp.features.Means
