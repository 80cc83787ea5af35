_target_: gaitexp.models.RobustEnsemble
widths: [48, 64, 96, 128]
members: 3
margin: 0.2
channel_dropout: 0.3
rocket_weight: 0.5  # 0 leaves MiniRocket out
neighbours_weight: 0.0  # 0 leaves the whitened neighbours out
max_epochs: 15
batch_size: 128
learning_rate: 0.006
weight_decay: 0.05
patience: 15
validation_fraction: 0.0
monitor: null  # the logged value that chooses the epoch; null is val_loss
mode: null  # min or max
validation: random  # or time_blocks, people
accelerator: auto
precision: 32-true  # or auto, bf16-mixed, 16-mixed
trainer: {}  # further arguments of Lightning's Trainer
