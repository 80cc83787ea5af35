defaults:
  - override /model@_global_.model: cnn2d

_target_: gaitexp.features.FrequencyInnerProducts
n_frequencies: 24
root: true
