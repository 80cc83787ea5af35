# The protocol divides the unseen people's segments into enrolment and probes.
_target_: gaitexp.evaluation.Verification
folds: 3
ranks: [1, 3, 5]
pool_s: null  # such as [2, 10, 30, whole]
false_accept: null  # such as 0.05: the false accept rate to allow
groups: null  # such as {young: [1, 2], old: [3, 4]}: also score these subjects apart
tar_at_far: [0.01, 0.001]
scoring: null  # template or nearest; null is what the model prefers
n_nearest: 5
normalisation: null  # none, t_norm or s_norm; null is what the model prefers
