"""The one formulation of a plant, as sparse matrices, and the solvers' common ground."""
