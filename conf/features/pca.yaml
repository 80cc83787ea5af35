defaults:
  - override /model@_global_.model: cnn1d

_target_: gaitexp.features.PrincipalComponents
