"""Gets work done on processes and clusters, and keeps what comes back.

Dask decides nothing about a design, and evaluates none itself. Each of its worker threads hands
its batch to a child process and watches it. So a design that crashes or hangs, even in compiled
code, takes only that child with it, and it is known which design it was.
"""
