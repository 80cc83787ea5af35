_target_: gaitexp.datasets.MobilisedExample
root: null
subjects: null
sessions: null
max_gap_s: 1.0
reference: INDIP  # or Stereophoto
