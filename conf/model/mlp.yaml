_target_: gaitexp.models.MLP
widths: [128, 128]
dropout: 0.1
max_epochs: 30
batch_size: 128
learning_rate: 0.005
weight_decay: 0.01
patience: 10
validation_fraction: 0.1
monitor: null  # the logged value that chooses the epoch; null is val_loss
mode: null  # min or max
validation: random  # or time_blocks, people
loss: null  # cross_entropy, triplet, arcface, supcon, or a _target_
people_per_batch: null
accelerator: auto
precision: 32-true  # or auto, bf16-mixed, 16-mixed
trainer: {}  # further arguments of Lightning's Trainer
