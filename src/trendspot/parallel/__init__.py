"""The one way to run many fits: on this machine's cores, or on a Dask cluster."""

from trendspot.parallel.running import as_finished, run_all, workers
from trendspot.parallel.tasks import WorkerLostError, one_blas_thread

__all__ = ["WorkerLostError", "as_finished", "one_blas_thread", "run_all", "workers"]
