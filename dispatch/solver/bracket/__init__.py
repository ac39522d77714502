"""The default method where there is one price: many trial prices, and a bracket on it."""
