"""Gets work done on processes and clusters.

    Workers.map ─▶ a thread, here or of dask's ─▶ ProcessPool ─▶ child.serve ─▶ Job.function

A thread evaluates no design itself. It hands its batch to a child process and watches it. So a
design that crashes or hangs, even in compiled code, takes only that child with it, and it is known
which design it was. The usual process pools fail innocent tasks after a crash.
"""
