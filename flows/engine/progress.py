"""How a run tells its caller how it is going."""

from tasks.evaluation import Outcome
from tasks.graph import Job


class Progress:
    """Hears how a run is going. This base class shows nothing; the command, the flows and the workbench extend it."""

    def say(self, message: str) -> None:
        """Hear a remark, such as that the run is waiting for another."""

    def start(self, jobs: int) -> None:
        """Hear how many jobs there are to do."""

    def advance(self, job: Job, outcome: Outcome) -> None:
        """Hear that a job has finished or failed."""
