# other_people for a label of your own; random_split for subject, activity and session.
_target_: gaitexp.evaluation.AutoSplit
repeats: 5
test_fraction: 0.2
