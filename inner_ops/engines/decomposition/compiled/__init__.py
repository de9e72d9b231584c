"""The engine's numba kernels. They see arrays only, and know no kind of component."""
