defaults:
  - override /model@_global_.model: cnn2d

_target_: gaitexp.features.Spectrogram
window_samples: 24
hop_samples: 2
log: true
