_target_: gaitexp.evaluation.CrossSession
train_sessions: null  # null is the first
per_subject: false
within: random_split  # or time_blocks; null trains on the whole session
test_fraction: 0.2
repeats: 3
