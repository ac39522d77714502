"""Placing agents on a graph, and running them in this process or on MPI ranks."""
