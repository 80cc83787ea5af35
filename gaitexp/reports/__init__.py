"""Tables and plots, built from stored runs."""
