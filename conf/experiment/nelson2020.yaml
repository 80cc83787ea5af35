# @package _global_
defaults:
  - override /dataset: mcgill
  - override /preprocess: nelson2020
  - override /features: magnitude
  - override /protocol: cross_session

paper: nelson2020
