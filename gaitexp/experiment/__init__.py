"""An experiment and its fitted pipeline, with no Hydra and no MLflow."""
