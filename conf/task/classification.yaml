_target_: gaitexp.evaluation.Classification
target: subject  # or activity, session
stored_repeats: 100
