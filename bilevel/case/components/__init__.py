"""The tables of the components, one module for each kind."""
