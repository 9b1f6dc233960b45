"""What a Python function gets as an entrant. It needs no pandas, whose import would count as its time."""

import dataclasses
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Task:
    """One run of a benchmark, as a function that is an entrant sees it."""

    case: dict[str, Any]
    """The case's keys, with its scenario applied and every series written out. `solve` takes it."""
    formulation: str
    time_limit_s: float
    """It runs from the start of the process, so use `seconds_left`."""
    gap: float
    seed: int
    threads: int
    model: Path | None
    """The whole model as MPS, unless it is past the size limit."""
    answer_folder: Path
    """Where an answer may also be written as files, such as `solution.sol` for `model`."""
    data: dict[str, Any]
    """All of `task.json`, with the other limits and the model's class."""
    _deadline_s: float
    _write: Callable[[object, float | None], None]

    @property
    def seconds_left(self) -> float:
        """Until the time limit. It overstates that by the interpreter's start, some hundredths of a second."""
        return max(0.0, self._deadline_s - time.monotonic())

    def submit(self, answer: object = None, *, bound: float | None = None) -> None:
        """Replaces the answer, which then counts from now on, even if the function is killed later.

        Args:
            answer: A commitment, as a dict or a data frame with each generator's on/off states;
                or a schedule, as a `Result` or a data frame like `Result.schedule`.
            bound: A lower bound on the cost, which is recorded as the entrant's own claim.
        """
        self._write(answer, bound)

    def __repr__(self) -> str:
        return (
            f"<mguc.Task: {self.case['steps']} steps as {self.formulation}, seed {self.seed}, "
            f"{self.seconds_left:.1f} s left>"
        )
