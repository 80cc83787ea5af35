seed: 0
sensors: null
mounting:
  _target_: gaitexp.preprocess.Mounting
  wrong: 0.0
  insecure: 0.0
  resonance_hz: 8.0
  damping: 0.08
  seed: 0
noise:
  _target_: gaitexp.preprocess.GaussianNoise
  variance_db: null
  before_preprocessing: false
  seed: 0
standardise: true
pretrained: null
save_model: false
export: null
holdout: null
paper: null
tracking:
  experiment: null
dataset:
  _target_: gaitexp.datasets.Synthetic
  like: null
  seed: 0
  n_subjects: 3
  sessions: null
  activities: null
  locations: null
  gyroscope: null
  rate_hz: null
  duration_s: 14
  orientation: null
  jitter: null
  idle_fraction: null
  day_change: null
  patients: null
preprocess:
  channels:
    _target_: gaitexp.preprocess.SelectChannels
    acc: true
    gyr: true
  resample:
    _target_: gaitexp.preprocess.SplineResample
    rate_hz: 50
  segment:
    _target_: gaitexp.preprocess.FixedWindows
    window_s: 2.0
    overlap: 0.0
model:
  _target_: sklearn.svm.SVC
  C: 1.0
  break_ties: false
  cache_size: 200
  class_weight:
    '1': 2.0
  coef0: 0.0
  decision_function_shape: ovr
  degree: 3
  gamma: scale
  kernel: rbf
  max_iter: -1
  probability: deprecated
  random_state: null
  shrinking: true
  tol: 0.001
  verbose: false
  _object_: f197b4f6008d103912d2e63f0389f727
features:
  _target_: gaitexp.features.Statistical
augment: null
protocol:
  _target_: gaitexp.evaluation.AutoSplit
  repeats: 1
  test_fraction: 0.2
task:
  _target_: gaitexp.evaluation.Classification
  target: subject
  positive: null
  stored_repeats: 100
  pool_s: null
  false_accept: null
  groups: null
