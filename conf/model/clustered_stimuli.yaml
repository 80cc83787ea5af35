# The paper's recipe for gait events.
_target_: gaitexp.models.ClusteredStimuli
epsilon: 1.0e-5
max_points: 500
reach_s: 0.25
