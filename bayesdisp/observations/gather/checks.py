"""Whether a posterior explains its shots, and whether the shots are those of layered ground."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.earth.model import Earth
from bayesdisp.observations.gather.modal import (
    MOST_MODES,
    USUAL_DAMPING,
    Waves,
    explained_share,
    waves_of,
)
from bayesdisp.observations.gather.wavefield import FREQUENCIES, Wavefield, wavefields
from bayesdisp.observations.kind import Finding, Outcome

_SHORTFALL = 0.15  # of the power: what the earth may explain less than one wave of any velocity does
_POOR = 0.5  # of the power
_LATERAL = 0.06  # the difference between the velocities of layouts that earns a caution
_MOST_DAMPING = 0.1


@dataclass(frozen=True)
class Fitted:
    """The shots of one wave, and what a result says of them. ``explained`` is a median for each frequency."""

    field: Wavefield
    earths: Earth
    best: Earth
    damping: float
    modes: int
    explained: Array

    def waves(self, modes: int | None = None) -> Waves:
        """Those of the earth that fits best."""
        omega = 2 * np.pi * self.field.frequency
        return waves_of(self.best, omega, self.field.wave, modes or self.modes, self.damping)

    def strongest(self) -> np.ndarray:
        """The mode that is strongest in the middle of the lines, at each frequency."""
        waves = self.waves()
        return (waves.amplitude * np.exp(-waves.decay * self.field.mean_offset)).argmax(axis=0)


def fitted_shots(outcome: Outcome) -> list[Fitted]:
    """One for each wave."""
    earths = outcome.earths[0]
    fields = wavefields(outcome.data, earths.units, outcome.options.get("band"))
    damping = np.median(outcome.derived.get("damping", outcome.options.get("damping", USUAL_DAMPING)))
    modes = outcome.options.get("modes")
    explained = np.median(outcome.derived["explained"], axis=0).reshape(-1, FREQUENCIES)
    return [
        Fitted(field, earths, earths[outcome.best], float(damping), modes or field.modes, shares)
        for field, shares in zip(fields, explained, strict=True)
    ]


def _hertz(frequency: Array) -> str:
    return f"{frequency[0]:.3g} Hz" if frequency.size == 1 else f"{frequency[0]:.3g}-{frequency[-1]:.3g} Hz"


def _best_single_wave(fitted: Fitted) -> Array:
    """The most that one wave near the ridge explains at each frequency, whatever the earth."""
    wavenumber = fitted.field.wavenumber[None]
    table = fitted.field.table()
    trials = [
        Waves(wavenumber * factor, wavenumber * fitted.damping, np.ones_like(wavenumber))
        for factor in np.geomspace(0.85, 1.18, 25)
    ]
    return np.array([explained_share(waves, table) for waves in trials], float).max(axis=0)


def _power(fitted: Fitted, subject: str) -> Iterator[Finding]:
    frequency = fitted.field.frequency
    typical = np.median(fitted.explained)
    is_missed = fitted.explained < _best_single_wave(fitted) - _SHORTFALL
    text = f"The earth's modes explain {100 * typical:.0f} % of the power of {subject} at {_hertz(frequency)}"
    if is_missed.sum() >= 2:
        yield Finding(
            "fault" if is_missed.mean() >= 0.25 else "caution",
            f"{text}, but at {is_missed.sum()} of the {is_missed.size} frequencies, within "
            f"{_hertz(frequency[is_missed])}, they miss a clear wave. Look at the image: it may be the air "
            "wave, which a band can leave out. Otherwise use a richer model, or more modes.",
        )
    elif typical < _POOR:
        yield Finding("caution", f"{text}. The records are noisy, or the ground is far from layered.")
    else:
        yield Finding("fact", f"{text}.")


def _modes(fitted: Fitted, subject: str) -> Iterator[Finding]:
    frequency = fitted.field.frequency
    strongest = fitted.strongest()
    if strongest.any():
        where = _hertz(frequency[strongest > 0])
        yield Finding(
            "fact", f"Within {where} a higher mode is the strongest in {subject}, and is fitted as such."
        )
    table = fitted.field.table()
    change = explained_share(fitted.waves(MOST_MODES), table) - explained_share(fitted.waves(), table)
    is_cut = (abs(change) > _SHORTFALL) | (strongest >= max(fitted.modes - 1, 1))
    if is_cut.any():
        yield Finding(
            "caution",
            f"At {_hertz(frequency[is_cut])}, {subject} may hold strong modes beyond the {fitted.modes} that "
            f"were summed. Give modes = {min(2 * fitted.modes, MOST_MODES)}, or a band without them.",
        )


def _speed_of_line(fitted: Fitted, line: int) -> float:
    """The ln of the factor on every velocity that suits one layout best."""
    waves = fitted.waves()
    table = fitted.field.table(line)
    trials = np.linspace(-0.3, 0.3, 121)
    scaled = (waves._replace(wavenumber=waves.wavenumber * np.exp(-trial)) for trial in trials)
    return float(trials[np.argmax([explained_share(each, table).sum() for each in scaled])])


def _layouts(fitted: Fitted, subject: str) -> Iterator[Finding]:
    lines = fitted.field.lines
    if len(lines) < 2:
        return
    speeds = np.array([_speed_of_line(fitted, line) for line in range(len(lines))])
    apart = f"{100 * np.expm1(np.ptp(speeds)):.1f} %"
    if np.ptp(speeds) <= _LATERAL:
        yield Finding("fact", f"The {len(lines)} layouts of {subject} agree in velocity within {apart}.")
        return
    fastest, slowest = (
        lines[line].name or f"layout {line + 1}" for line in (speeds.argmax(), speeds.argmin())
    )
    yield Finding(
        "caution",
        f"The waves of {fastest} are {apart} faster than those of {slowest}. The ground changes along the "
        "line, or a geometry is wrong, and the profile is at best a mean.",
    )


def check_shots(outcome: Outcome) -> Iterator[Finding]:
    """The power that is explained, the modes that carry it, and the agreement between layouts."""
    every = outcome._once(fitted_shots)
    where = f" in {outcome.name}" if len(every) == 1 else ""  # the name would list both waves' files
    for fitted in every:
        subject = f"the {fitted.field.wave.capitalize()} waves{where}"
        yield from _power(fitted, subject)
        yield from _modes(fitted, subject)
        yield from _layouts(fitted, subject)
        yield from (Finding("fact", text) for text in fitted.field.notes)
    if "damping" in outcome.derived and (damping := np.median(outcome.derived["damping"])) > _MOST_DAMPING:
        yield Finding(
            "caution",
            f"The waves of {outcome.name} fade as if the damping were {100 * damping:.0f} %, which is more "
            "than soil has. They are scattered, or the gains fall along the line.",
        )
