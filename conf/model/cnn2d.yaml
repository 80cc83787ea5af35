_target_: gaitexp.models.CNN2D
widths: [16, 32, 64]
hidden: 128
pooling: rows  # or max
dropout: 0.25
max_epochs: 12
batch_size: 64
learning_rate: 0.005
weight_decay: 0.01
patience: 5
validation_fraction: 0.1
monitor: null  # the logged value that chooses the epoch; null is val_loss
mode: null  # min or max
validation: random  # or time_blocks, people
loss: null  # cross_entropy, triplet, arcface, supcon, or a _target_
people_per_batch: null
accelerator: auto
precision: auto  # or 32-true, bf16-mixed, 16-mixed
trainer: {}  # further arguments of Lightning's Trainer
