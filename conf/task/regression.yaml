_target_: gaitexp.evaluation.Regression
target: null  # a label that is a number, such as age
stored_repeats: 100
