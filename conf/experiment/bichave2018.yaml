# @package _global_
defaults:
  - override /dataset: rit_gait
  - override /preprocess: bichave2018
  - override /model: tucker2
  - override /features: baseline
  - override /protocol: balanced_draws

paper: bichave2018
task:
  target: activity
