"""The Python API, which the commands call: a file for each command, and the steps they share."""
