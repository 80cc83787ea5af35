_target_: gaitexp.datasets.Dsads
root: null
subjects: null
sessions: null
activities: null
max_gap_s: 1.0
