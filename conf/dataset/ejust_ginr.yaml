defaults:
  - folder
  - _self_

_target_: gaitexp.datasets.EjustGinr
align: start
