defaults:
  - _self_
  - dataset: synthetic
  - preprocess: windows
  # Before features, so that a feature method can choose a model that fits it.
  - model: random_forest
  - features: statistical
  - augment: none
  - protocol: auto
  - task: classification
  - experiment: null
  - override hydra/hydra_logging: none
  - override hydra/job_logging: none

seed: 0
# The sensors to keep, as in RL or RL+LL; null keeps all. With -m: singles, pairs or subsets.
sensors: null
mounting:
  _target_: gaitexp.preprocess.Mounting
  # From 0 to 1: the share of a random rotation by which each sensor is turned.
  wrong: 0.0
  # 1 is a loose strap; 0 is a tight one.
  insecure: 0.0
  resonance_hz: 8.0
  damping: 0.08
  seed: ${seed}
noise:
  _target_: gaitexp.preprocess.GaussianNoise
  # 10 log10 of the variance in g²; null adds none.
  variance_db: null
  before_preprocessing: false
  seed: ${seed}
# Scale flat features to the training set's spread. Networks always scale their input.
standardise: true
# A run of `gaitexp pretrain` to start from: its id, or latest.
pretrained: null
# Store the fitted pipeline for `gaitexp predict`. null does so in a single run, not in a sweep.
save_model: null
# Copy the run's tables, such as spans.csv and events.csv, to this folder.
export: null
# validation scores within the first split's training set; test then uses that split alone.
holdout: null
# The paper that a run belongs to. It decides whether a data set counts as original.
paper: null
tracking:
  # The MLflow experiment; null is "gaitexp".
  experiment: ${paper}

hydra:
  # MLflow holds everything about a job, so Hydra needs no folder for it.
  output_subdir: null
  run:
    dir: ${gaitexp_home:}/launcher
  sweep:
    dir: ${gaitexp_home:}/launcher
    subdir: .
  help:
    app_name: gaitexp run
    template: |
      usage: gaitexp run [-m] [--config-dir DIR] [--cfg job] [group=option ...] [key=value ...]

      Run one experiment and store it in MLflow. With -m, sweep: key=a,b runs a job for each value,
      and reuses finished ones unless --force is given.
      --cfg job prints the config and runs nothing; --hydra-help lists Hydra's other flags.

      == Config groups ==
      $APP_CONFIG_GROUPS
      == Config: any key can be overridden ==
      $CONFIG
