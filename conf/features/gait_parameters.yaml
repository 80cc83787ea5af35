# What `gaitexp measure` gives, for each window.
defaults:
  - override /preprocess@_global_.preprocess: bouts
  - override /model@_global_.model: random_forest

_target_: gaitexp.features.GaitParameters
place: null  # foot, shank, back or other; null goes by each sensor's name, or its signals
