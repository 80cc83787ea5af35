# @package _global_
defaults:
  - override /dataset: mcgill
  - override /preprocess: robust
  - override /features: gravity
  - override /augment: another_day
  - override /protocol: cross_session_blocks

task:
  pool_s: [2, 10, 30, whole]
tracking:
  experiment: robust
