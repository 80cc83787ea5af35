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
  gyroscope: false
  rate_hz: null
  duration_s: 14
  orientation: null
  jitter: null
  idle_fraction: null
  day_change: null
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
  _target_: sklearn.neighbors.KNeighborsClassifier
  n_neighbors: 5
  weights: uniform
features:
  _target_: gaitexp.features.Statistical
protocol:
  _target_: gaitexp.evaluation.RandomSplit
  repeats: 2
  test_fraction: 0.2
task:
  _target_: gaitexp.evaluation.Classification
  target: subject
  stored_repeats: 100
