# Our refinement of clustered_stimuli.
_target_: gaitexp.models.SwingAnchoredStimuli
min_share: 0.2
min_angle_rad: 0.15
reach_s: 0.06
