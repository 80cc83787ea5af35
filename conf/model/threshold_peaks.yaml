_target_: gaitexp.models.ThresholdPeaks
axis: -y  # the direction of the forward swing
threshold_rad_s: 2.5
reach_s: 0.4
