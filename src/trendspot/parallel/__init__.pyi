from .errors import WorkerLostError as WorkerLostError
from .errors import WorkersError as WorkersError
from .running import as_finished as as_finished
from .running import run_all as run_all
from .running import workers as workers
from .tasks import one_blas_thread as one_blas_thread
