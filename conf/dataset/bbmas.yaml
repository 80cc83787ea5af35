_target_: gaitexp.datasets.Bbmas
root: null
subjects: null
sessions: null
max_gap_s: 1.0
