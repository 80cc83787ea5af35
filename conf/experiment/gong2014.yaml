# @package _global_
defaults:
  - override /dataset: uva_bsn
  - override /preprocess: gong2014
  - override /model: lossy_coding
  - override /features: pldm
  - override /protocol: null
  - override /task: clustering

paper: gong2014
