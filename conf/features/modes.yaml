defaults:
  - override /model@_global_.model: svm

_target_: gaitexp.features.GaitModes
n_modes: 13
first_mode: 1  # 2 leaves out the style that all share
