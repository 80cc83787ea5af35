_target_: gaitexp.datasets.OuIsir
root: null
part: automatic  # or a sensor of the manually cut walks: IMUZCenter, IMUZLeft, IMUZRight, Android
subjects: null
sessions: null
activities: null
