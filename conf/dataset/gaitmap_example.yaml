_target_: gaitexp.datasets.GaitmapExample
root: null
subjects: null
sessions: null
activities: null
max_gap_s: 1.0
gravity_aligned: true
