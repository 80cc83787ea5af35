# @package _global_
defaults:
  - override /dataset: ejust_ginr
  - override /preprocess: adel2020
  - override /features: autocorrelation
  - override /protocol: repeated_split

paper: adel2020
# Autocorrelations already lie between -1 and 1, and the paper does not scale them.
standardise: false
