_target_: gaitexp.datasets.Dsads
root: null
subjects: null
sessions: null
activities: null
max_gap_s: 1.0
splice_s: null  # seconds of each activity, joined into one sequence a person
