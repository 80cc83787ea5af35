# The nearest training segment under dynamic time warping, a baseline.
_target_: gaitexp.models.DTWClassifier
n_neighbors: 1
band: 0.1
n_candidates: 50  # null aligns every pair
