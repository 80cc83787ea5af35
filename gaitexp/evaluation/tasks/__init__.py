"""What is scored. A task is given a `TaskContext` and returns a `Result`."""
