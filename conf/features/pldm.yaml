defaults:
  - override /model@_global_.model: random_forest

_target_: gaitexp.features.StimulusHistograms
order: 4
k: 8
mu: 20.0
max_iter: 30
tol: 0.01
