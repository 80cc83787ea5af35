# The protocol divides the unseen people's segments into enrolment and probes.
_target_: gaitexp.evaluation.Verification
folds: 3
ranks: [1, 3, 5]
pool_s: null  # such as [2, 10, 30, whole]
