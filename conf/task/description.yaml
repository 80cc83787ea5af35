_target_: gaitexp.evaluation.Description
target: subject
example_segments: 6
