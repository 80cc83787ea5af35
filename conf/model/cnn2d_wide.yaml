# For small images, which can afford twice the filters.
defaults:
  - cnn2d
  - _self_

widths: [32, 64, 128]
