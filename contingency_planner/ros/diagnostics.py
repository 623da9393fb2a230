"""One cycle as a diagnostic message."""

from collections.abc import Mapping

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from std_msgs.msg import Header

from contingency_planner.onboard.runtime import Output
from contingency_planner.planning import Status

FAILED = "planner"
"""Among the warnings, the key of a cycle that gave no plan."""
LEVELS = {
    Status.OK: DiagnosticStatus.OK,
    Status.DEGRADED: DiagnosticStatus.WARN,
    Status.BRAKING: DiagnosticStatus.ERROR,
}


def diagnostics_message(
    output: Output,
    node: str,
    header: Header,
    counts: Mapping[str, int],
    refusals: Mapping[str, str],
) -> DiagnosticArray:
    """`refusals` says, by topic, why a message was dropped lately.

    The header's stamp is the plan's `cycle_start`, which ties the explanation to its plan.
    """
    notes = [
        f"{topic}: {text}" for own in (output.warnings, refusals) for topic, text in own.items()
    ]
    level, values = DiagnosticStatus.WARN, {"status": "waiting"}
    if FAILED in output.warnings:
        level, values = DiagnosticStatus.ERROR, {"status": "failed"}
    if plan := output.plan:
        level = max(LEVELS[plan.status], DiagnosticStatus.WARN if notes else DiagnosticStatus.OK)
        notes = [plan.reason, *(own for own in notes if own not in plan.reason)]
        values = {
            "status": plan.status.value,
            "reason": plan.reason,
            "explanation": plan.explanation,
            "cycle_seconds": f"{output.seconds:.6f}",
            "solve_seconds": f"{plan.solve_seconds:.6f}",
        }
    values |= {name: str(count) for name, count in counts.items()}
    values |= {f"age of {topic}": f"{age:.3f}" for topic, age in output.ages.items()}
    pairs = [KeyValue(key=key, value=value) for key, value in values.items()]
    status = DiagnosticStatus(level=level, name=node, message="; ".join(notes), values=pairs)
    return DiagnosticArray(header=header, status=[status])
