"""Runs in MLflow. No other package imports mlflow."""

import os

# Gait is biometric, so nothing leaves the machine unasked. Child processes inherit this.
os.environ.setdefault("MLFLOW_DISABLE_TELEMETRY", "true")
os.environ.setdefault("MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR", "false")
