_target_: gaitexp.evaluation.LeaveOneSubjectOut
