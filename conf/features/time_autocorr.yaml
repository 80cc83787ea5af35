defaults:
  - override /model@_global_.model: cnn2d

_target_: gaitexp.features.TimeInnerProducts
gradient: false
