# A transformer encoder (Zerveas et al. 2021), a baseline. See docs/networks.md.
_target_: gaitexp.models.NetworkClassifier
network:
  _target_: gaitexp.models.baselines.Transformer
  _partial_: true
  width: 64
  layers: 2
  heads: 4
  stride: 4
  dropout: 0.1
max_epochs: 12
batch_size: 64
learning_rate: 0.005
weight_decay: 0.05
patience: 12
validation_fraction: 0.1
monitor: null  # the logged value that chooses the epoch; null is val_loss
mode: null  # min or max
validation: time_blocks  # or people, random
loss: null  # cross_entropy, triplet, arcface, supcon, or a _target_
people_per_batch: null
accelerator: auto
precision: 32-true  # or auto, bf16-mixed, 16-mixed
trainer: {}  # further arguments of Lightning's Trainer
