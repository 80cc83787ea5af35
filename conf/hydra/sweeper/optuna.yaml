# gaitexp drives Optuna itself, so that a search can only ever see validation scores.
_target_: gaitexp.engine.search.Search
n_trials: 20
n_jobs: 1
metric: null  # such as validation/f1; null leaves it to the task
seed: 0
params: null
