_target_: gaitexp.evaluation.Clustering
context_s: 8.0
reach_s: 0.6
names: null  # such as {1: walking, 2: running}
