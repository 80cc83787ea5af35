_target_: gaitexp.datasets.Ipol
root: null
subjects: null
sessions: null
activities: null
max_gap_s: 1.0
