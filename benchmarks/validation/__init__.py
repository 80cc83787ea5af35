"""Gait measures against references, beside gaitmap and mobgap: python -m benchmarks.validation"""
