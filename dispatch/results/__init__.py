"""What a user gets back. Data only."""
