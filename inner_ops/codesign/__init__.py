"""Sizes and operation in one linear program, from the same rows as the dispatch."""
