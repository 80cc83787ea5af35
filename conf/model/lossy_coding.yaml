_target_: gaitexp.models.LossyCoding
epsilon: 0.015
max_points: 500
