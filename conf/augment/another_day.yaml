# Varies training segments only. 0 leaves a change out.
_target_: gaitexp.preprocess.Augmentation
speed: 0.12
amplitude: 0.2
distortion: 0.2
wobble_rad: 0.125
ringing: 0.4
mirror: 0.25  # the chance of the other pocket
rotation: 0.0  # 1 gives any orientation, for features that depend on it
copies: 2  # for a model that is no network
