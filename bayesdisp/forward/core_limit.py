"""Overtones that reach the earth's fluid core, where our half-space is solid."""

from bayesdisp.core import checks

#: For each wave, the speed in km/s above which an overtone feels the core. Slower ones of ak135 are within
#: 0.6 % of MINEOS.
FASTEST_ABOVE_CORE = (8.2, 10.0)
#: Mode n of the real mantle reaches that speed at 1 to 1.5 times this many seconds over n + 1/2.
_DELAY_TIMES = (300.0, 450.0)


def longest_above_core(wave: int, mode: int) -> float:
    """The period up to which an overtone of the real earth is safe, for an earth that has no numbers yet."""
    return _DELAY_TIMES[wave] / (mode + 0.5)


def core_warning(wave: int, mode: int, period: float, verb: str = "is") -> str:
    """What to say of an overtone that is too fast from this period on."""
    return (
        f"{checks.WAVES[wave].capitalize()} mode {mode} {verb} faster than {FASTEST_ABOVE_CORE[wave]:g} km/s "
        f"at periods from {period:.3g} s. There it feels the fluid core, which bayesdisp lacks, and may be "
        "wrong by tens of per cent. Use shorter periods, or a normal-mode program."
    )
