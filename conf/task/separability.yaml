_target_: gaitexp.evaluation.Separability
target: subject
dimensions: [2, 3]  # counted from 1; null takes all features
