"""The methods of the Gradient-Consensus paper, and the baselines that it compares them with."""
