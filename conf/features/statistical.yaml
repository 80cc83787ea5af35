defaults:
  - override /model@_global_.model: mlp

_target_: gaitexp.features.Statistical
