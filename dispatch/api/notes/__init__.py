"""The notes that say why a result is as it is, and what helps."""
