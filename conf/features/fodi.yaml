defaults:
  - override /model@_global_.model: cnn2d

_target_: gaitexp.features.FractionalDerivativeImage
min_order: 0.0
max_order: 2.0
n_orders: 32
definition: caputo  # or grunwald_letnikov, riemann_liouville
standardise: true
