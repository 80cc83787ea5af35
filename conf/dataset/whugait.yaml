_target_: gaitexp.datasets.WhuGait
root: null
number: 1  # of the sets 1 to 4
subjects: null
