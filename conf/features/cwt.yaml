defaults:
  - override /model@_global_.model: cnn2d

_target_: gaitexp.features.Scaleogram
wavelet: haar
min_scale: 2
max_scale: 64
n_scales: 32
