_target_: gaitexp.evaluation.RandomSplit
repeats: 5
test_fraction: 0.2
