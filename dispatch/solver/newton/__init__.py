"""The default method where the price is a vector: interior-point steps, agreed by consensus."""
