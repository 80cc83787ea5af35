_target_: gaitexp.evaluation.Classification
target: subject  # or activity, session, or a label of your own, such as group
positive: null  # the class whose sensitivity is scored; of two, null is not the controls
stored_repeats: 100
pool_s: null  # such as [2, 10, 30, whole]: also decide from that many seconds
false_accept: null  # such as 0.05: the false accept rate to allow
groups: null  # such as {young: [1, 2], old: [3, 4]}: also score these subjects apart
