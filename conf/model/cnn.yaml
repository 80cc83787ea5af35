# The CNN of adel2020, for small images such as lags x channels.
defaults:
  - cnn2d
  - _self_

widths: [32, 64]
pooling: max
dropout: 0.1
max_epochs: 20
batch_size: 32
