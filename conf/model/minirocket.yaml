_target_: gaitexp.models.MiniRocket
n_dilations: 6
n_thresholds: 4
alpha: 100.0
