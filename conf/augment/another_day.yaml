# Varies training segments only. 0 leaves a change out.
_target_: gaitexp.preprocess.Augmentation
speed: 0.12
amplitude: 0.15
distortion: 0.15
wobble_rad: 0.1
ringing: 0.3
rotation: 0.0  # 1 gives any orientation, for features that depend on it
copies: 2  # for a model that is no network
