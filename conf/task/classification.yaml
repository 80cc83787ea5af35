_target_: gaitexp.evaluation.Classification
target: subject  # or activity, session
stored_repeats: 100
pool_s: null  # such as [2, 10, 30, whole]: also decide from that many seconds
groups: null  # such as {young: [1, 2], old: [3, 4]}: also score these subjects apart
