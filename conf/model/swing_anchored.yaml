# Heel strikes and toe-offs from the swings of a foot or an ankle, as in `gaitexp measure`.
_target_: gaitexp.models.SwingAnchoredStimuli
min_share: 0.2
min_angle_rad: 0.15
reach_s: 0.0  # an event moves to a stimulus this near
