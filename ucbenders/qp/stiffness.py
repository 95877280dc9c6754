"""Choose each round's penalty σ and damping ρ.

A soft round, with σ/ρ small, moves many rows a step but gains little accuracy. A stiff one gains
much, but crosses only a few kinks a step. So rounds stiffen for as long as they stay easy.

At one stiffness, raising σ and ρ together lets the multipliers travel further in a round, and
lowering both does that for x. Where stiffening is ruled out, that helps the side that lags.
"""

# σ and ρ are in units of a typical slope over a typical x. These values and the step counts below
# took the fewest steps on dispatch problems; a factor of two either way matters little.
FIRST_PENALTY, FIRST_DAMPING, STIFFENING = 1.5, 0.05, 3.0
EASY_STEPS, HARD_STEPS = 4, 8
# The largest σ and 1/ρ. Its square bounds the condition number, which must stay well below 1/eps.
STIFFEST = 1e6


class Stiffness:
    """The schedule of σ and ρ. `rounds_at_limit` counts the rounds that could stiffen no more."""

    def __init__(self, unit: float) -> None:
        self._unit = unit
        self._penalty, self._damping = FIRST_PENALTY, FIRST_DAMPING
        self.rounds_at_limit = 0

    @property
    def current(self) -> tuple[float, float]:
        """σ and ρ for the next round."""
        return self._unit * self._penalty, self._unit * self._damping

    @property
    def stiffest(self) -> tuple[float, float]:
        """σ and ρ for holding rows as equalities."""
        return self._unit * STIFFEST, self._unit / STIFFEST

    def adapt(self, steps: int, primal_lags: bool) -> None:
        """Learn from a round: how many steps it took, and which residual it left the larger."""
        if steps <= EASY_STEPS:
            if self._penalty == STIFFEST:
                self._unit *= STIFFENING if primal_lags else 1 / STIFFENING
                self.rounds_at_limit += 1
            self._penalty = min(self._penalty * STIFFENING, STIFFEST)
            self._damping = max(self._damping / STIFFENING, 1 / STIFFEST)
        elif primal_lags:
            self._unit *= STIFFENING
        elif steps > HARD_STEPS:
            self._penalty /= STIFFENING
