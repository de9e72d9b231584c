"""Sizes and operation in one linear program, from the same blocks as the dispatch."""
