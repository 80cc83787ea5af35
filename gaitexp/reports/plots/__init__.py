"""The plots of the papers' tables and of measured gait."""
