# The random splits of adel2020.
defaults:
  - random_split
  - _self_

repeats: 15
