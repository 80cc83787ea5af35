defaults:
  - override /model@_global_.model: cnn2d_wide

_target_: gaitexp.features.FrequencyInnerProducts
n_frequencies: 24
root: true
