_target_: gaitexp.models.Tucker2
d_axis: 1
d_time: 4
axis: null  # x, y or z gives a single-axis baseline
solver: tuned  # or tensorly
max_iter: 100
tol: 1.0e-7
