"""Six layers of skin whose blood content follows the pulse."""

from dataclasses import dataclass

import numpy as np

from rppg.arrays import Floats
from rppg.errors import InputError
from rppg.sim.optics import absorbers
from rppg.sim.optics.medium import Layer, Medium, check_range


@dataclass(frozen=True, slots=True)
class _Tissue:
    n: float
    mus_per_cm: float
    g: float
    thickness_cm: float
    water: float


# After Meglinski and Matcher (2002), with the stratum corneum counted into the epidermis.
_TISSUES = (
    _Tissue(1.34, 450, 0.80, 0.010, 0.2),  # epidermis
    _Tissue(1.40, 300, 0.90, 0.015, 0.5),  # papillary dermis
    _Tissue(1.39, 350, 0.95, 0.010, 0.6),  # upper plexus
    _Tissue(1.40, 250, 0.80, 0.150, 0.7),  # reticular dermis
    _Tissue(1.38, 300, 0.95, 0.010, 0.7),  # deep plexus
    _Tissue(1.44, 50, 0.75, 0.600, 0.7),  # fat
)
# Jacques' power law for dermis. At 540 nm it gives a reduced scattering of 41/cm, between the two
# dermal layers above, so they are taken to hold there.
_SCATTERING_NM, _SCATTERING_POWER = 540.0, -1.292

_MEGLINSKI = (0.0, 0.04, 0.30, 0.04, 0.10, 0.05)
_MEGLINSKI_SCALE = 0.111  # that model's share of haemoglobin in blood, by volume
BLOOD_PRESETS = {
    "meglinski": tuple(_MEGLINSKI_SCALE * share for share in _MEGLINSKI),
    "meglinski-whole": _MEGLINSKI,
    "zhou": (0.0, 0.0, 0.10, 0.0, 0.90, 0.0),
}
"""The share of each layer that absorbs as whole blood does, on average over a beat."""

MAX_PULSATION = 0.1


@dataclass(frozen=True, slots=True, kw_only=True)
class Skin:
    """Whose skin it is."""

    preset: str = "meglinski"
    melanin: float = 0.02
    """The share of the epidermis that melanosomes fill."""
    saturation: float = 0.75
    """Of all the blood in the skin, much of which is venous."""
    pulsation: float = 0.015
    """How much the blood in every layer swells from trough to peak, as a share of its mean.

    Assumed, not measured. Pulse strength is nearly proportional to it.
    """

    def __post_init__(self) -> None:
        if self.preset not in BLOOD_PRESETS:
            raise InputError(f"no preset {self.preset!r}: choose {', '.join(BLOOD_PRESETS)}")
        check_range("the share of melanin", self.melanin, 0, 1)
        check_range("the saturation", self.saturation, 0, 1)
        check_range("the pulsation", self.pulsation, 0, MAX_PULSATION)

    def mua_per_cm(self, wavelength_nm: float, wave: float = 0.0) -> Floats:
        """Each layer's absorption at a height of the pressure wave, which spans 1 about 0."""
        whole_blood = absorbers.blood(wavelength_nm, self.saturation)
        water = np.array([tissue.water for tissue in _TISSUES]) * absorbers.water(wavelength_nm)
        rest = absorbers.baseline(wavelength_nm) + water
        rest[0] += self.melanin * (absorbers.melanosomes(wavelength_nm) - rest[0])
        blood = np.array(BLOOD_PRESETS[self.preset]) * (1 + self.pulsation * wave)
        return np.asarray(blood * whole_blood + (1 - blood) * rest)

    def swing_per_cm(self, wavelength_nm: float) -> Floats:
        """How much more each layer absorbs at the peak than at the trough."""
        return self.mua_per_cm(wavelength_nm, 0.5) - self.mua_per_cm(wavelength_nm, -0.5)

    def medium(self, wavelength_nm: float, wave: float = 0.0) -> Medium:
        """The layers, in air."""
        absorptions = self.mua_per_cm(wavelength_nm, wave).tolist()
        scale = (wavelength_nm / _SCATTERING_NM) ** _SCATTERING_POWER
        return Medium(
            tuple(
                Layer(tissue.n, mua, tissue.mus_per_cm * scale, tissue.g, tissue.thickness_cm)
                for tissue, mua in zip(_TISSUES, absorptions, strict=True)
            )
        )
