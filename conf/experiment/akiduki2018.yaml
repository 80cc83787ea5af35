# @package _global_
defaults:
  - override /dataset: toyohashi
  - override /preprocess: akiduki2018
  - override /features: modes
  - override /task: separability

paper: akiduki2018
