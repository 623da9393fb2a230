"""What the ego asks of others."""

from contingency_planner.jit import inlined
from contingency_planner.prediction.courtesy import GAP_M, GAP_S
from contingency_planner.traffic.parameters import Parameters

UNWILLING_MPS2 = 4.0
"""Beyond this braking, somebody who was to let the ego in becomes unlikely to."""
THEIR_REACTION_S = 1.0
"""A driver who finds the ego in their way brakes after this."""
THEIR_TIME = 0.5
"""What a second is worth that somebody loses behind the ego."""
RELIANCE = 0.06
"""Of a contact's price: for needing somebody to brake who has shown no sign of giving way."""


@inlined
def imposed_braking(braking: float, is_cutting_in: bool, p: Parameters) -> float:
    """On somebody behind, who keeps clear by the least `braking` that does."""
    braking = min(braking / p.root, 2 * UNWILLING_MPS2)
    refusal = max(braking / UNWILLING_MPS2 - 1, 0.0) ** 2 if is_cutting_in else 0.0
    return p.prices_imposed_braking * braking**2 + p.prices_contact * refusal


@inlined
def in_front(p: Parameters) -> float:
    """The running cost of being on ground that somebody will cover within the time gap."""
    return p.prices_imposed_braking * (2 * UNWILLING_MPS2) ** 2


@inlined
def relied_on(braking: float, p: Parameters) -> float:
    return RELIANCE * p.prices_contact + imposed_braking(braking, True, p)


@inlined
def cut_in(gap: float, speed: float, p: Parameters) -> float:
    """For coming in this `gap` before a driver, who brakes as the Intelligent Driver Model does."""
    wanted = GAP_M * p.scale + GAP_S * speed
    braking = min(max((wanted / max(gap, 1e-3)) ** 2 - 1, 0.0), 2 * UNWILLING_MPS2)
    unwilling = max(braking / UNWILLING_MPS2 - 1, 0.0)
    return p.prices_imposed_braking * braking**2 + RELIANCE * p.prices_contact * unwilling
