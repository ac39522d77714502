"""What is dispatched: units, stores, the grid, reserve, losses and the horizon."""
