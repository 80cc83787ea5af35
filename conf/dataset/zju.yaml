_target_: gaitexp.datasets.Zju
root: null
subjects: null
sessions: [1, 2]  # session 0 has other people
