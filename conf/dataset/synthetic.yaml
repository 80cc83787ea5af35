# The simulator. A null takes the value of the study named by `like`, or of a small default one.
_target_: gaitexp.datasets.Synthetic
like: null
seed: 0
n_subjects: null
sessions: null
activities: null
locations: null
gyroscope: null
rate_hz: null
duration_s: null
orientation: null
jitter: null
idle_fraction: null
day_change: null
patients: null  # such as 0.5: the share who walk as patients; gives the labels group, severity, age
