_target_: gaitexp.evaluation.BalancedDraws
n_train: 90  # of each class
n_test: 15
repeats: 2000
