"""A kinematic gait simulator. `gaitexp.datasets.Synthetic` is its public interface."""
