# Your own windows, already cut: an .npz file, or a folder of .npy files.
_target_: gaitexp.datasets.Arrays
root: null
rate_hz: null
channels: null  # null is acc_x ... acc_z, and then gyr_x ... gyr_z
acc_unit: m/s2
gyr_unit: rad/s
subjects: null
sessions: null
activities: null
