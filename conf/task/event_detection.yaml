_target_: gaitexp.evaluation.EventDetection
tolerance_s: 0.1
side: null  # left or right; null goes by the sensor's name
names: null
