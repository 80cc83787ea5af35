# The data set's own split. For your data, that is a label `split` with train and test.
_target_: gaitexp.evaluation.Official
