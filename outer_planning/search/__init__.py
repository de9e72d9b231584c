"""Searches the sizes: the space of designs, the methods that move in it, and the front."""
