"""What `verify` gives."""

import dataclasses
import json
from typing import Any


@dataclasses.dataclass(frozen=True, eq=False)
class Verification:
    """The verifier's verdict on a result and its certificate. It is true if they were verified."""

    __module__ = "mguc"

    verified: bool
    objective: float | None
    """The schedule's true cost, if there is a schedule."""
    bound: float | None
    """No solution of `formulation` costs less. None if it is not verified, or is `infeasible`."""
    gap: float | None
    infeasible: bool
    """Whether the case is verified to have no solution."""
    formulation: str | None
    """The one that the proof holds for."""
    reason: str | None
    """The file, the line and the cause of the first failure."""
    data: dict[str, Any] = dataclasses.field(repr=False)
    """All that `mguc verify --json` prints, with the scenario, window and start of the proof."""

    def __bool__(self) -> bool:
        return self.verified


def verification_from_json(printed: str) -> Verification:
    data = json.loads(printed)
    return Verification(
        verified=data["verified"],
        objective=data["objective"],
        bound=data["bound"],
        gap=data["gap"],
        infeasible=bool(data["infeasible"]),
        formulation=data["formulation"],
        reason=data["reason"],
        data=data,
    )
