"""Failures of the machinery that runs tasks, as opposed to those of the tasks."""


class WorkersError(RuntimeError):
    """The workers could not finish. The message gives the cause, then the remedy."""


class WorkerLostError(WorkersError):
    """A task took its worker down with it, more than once."""

    def __init__(self) -> None:
        super().__init__(
            "The process doing this fit died repeatedly, most likely for lack of memory. "
            "Use fewer workers (--jobs) or less data."
        )
