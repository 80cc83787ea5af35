_target_: gaitexp.evaluation.LeaveOneSubjectOut
folds: null  # a number leaves out that share of the people at a time
