"""What absorbs light in skin, in 1/cm of the pure substance."""

import math

import numpy as np

from rppg.sim.optics.medium import check_range

WAVELENGTHS_NM = (470, 940)

# Molar extinction of haemoglobin in 1/(cm M), as compiled by Scott Prahl (Oregon Medical Laser
# Center) from the data of W. B. Gratzer and N. Kollias: nm, oxygenated, deoxygenated. Of his 2 nm
# steps, more are kept where the curves bend.
# fmt: off
_HAEMOGLOBIN = np.array([
    (470, 33209.2, 16156.4), (474, 30113.6, 15048.4), (478, 27718, 14657.2),
    (480, 26629.2, 14550), (484, 25180.4, 15212.4), (488, 24174.8, 15898),
    (492, 23086.8, 17469.6), (496, 21850.4, 19041.2), (500, 20932.8, 20862),
    (506, 19946, 23774.4), (510, 20035.2, 25773.6), (514, 20429.2, 28100),
    (516, 21001.6, 29263.2), (520, 24202.4, 31589.6), (524, 29269.2, 34397.6),
    (528, 35990, 37490), (530, 39956.8, 39036.4), (532, 43876, 40584),
    (536, 49752, 43592), (540, 53236, 46592), (542, 53292, 48148),
    (546, 49868, 51268), (550, 43016, 53412), (554, 36815.2, 54520),
    (556, 34476.8, 54540), (560, 32613.2, 53788), (562, 32620, 52276),
    (564, 33915.6, 50572), (566, 36495.2, 48828), (570, 44496, 45072),
    (574, 53308, 41716), (576, 55540, 40092), (578, 54728, 38467.6),
    (580, 50104, 37020), (582, 43304, 35676.4), (584, 34639.6, 34332.8),
    (586, 26600.4, 32851.6), (588, 19763.2, 31075.2), (590, 14400.8, 28324.4),
    (592, 10468.4, 25470), (594, 7678.8, 22574.8), (596, 5683.6, 19800),
    (598, 4504.4, 17058.4), (600, 3200, 14677.2), (602, 2664, 13622.4),
    (604, 2128, 12567.6), (606, 1789.2, 11513.2), (610, 1506, 9443.6),
    (614, 1222.8, 7762), (616, 1110, 7344.8), (620, 942, 6509.6),
    (626, 707.6, 5620), (630, 610, 5148.8), (634, 512.4, 4730.8),
    (636, 478.8, 4602.4), (640, 442, 4345.2), (646, 390.4, 3965.08),
    (650, 368, 3750.12), (660, 319.6, 3226.56), (670, 294, 2795.12),
    (680, 277.6, 2407.92), (686, 272.8, 2188.24), (690, 276, 2051.96),
    (700, 290, 1794.28), (710, 314, 1540.48), (720, 348, 1325.88),
    (730, 390, 1102.2), (738, 432.4, 1100.48), (740, 446, 1115.88),
    (744, 473.2, 1207.4), (750, 518, 1405.24), (752, 533.2, 1515.32),
    (756, 562, 1560.48), (760, 586, 1548.52), (770, 650, 1311.88),
    (780, 710, 1075.44), (790, 756, 890.8), (796, 786.4, 802.96),
    (800, 816, 761.72), (804, 836, 737.08), (810, 864, 717.08),
    (820, 916, 693.76), (830, 974, 693.04), (840, 1022, 692.36),
    (850, 1058, 691.32), (860, 1092, 694.32), (870, 1128, 705.84),
    (880, 1154, 726.44), (890, 1178, 743.6), (900, 1198, 761.84),
    (910, 1214, 774.56), (920, 1224, 777.36), (930, 1222, 763.84),
    (940, 1214, 693.44),
])
# The imaginary refractive index of water, from Hale and Querry (1973), each 25 nm from 450 nm.
_WATER_K = np.array([
    1.02e-9, 9.35e-10, 1.00e-9, 1.32e-9, 1.96e-9, 3.60e-9, 1.09e-8, 1.39e-8, 1.64e-8, 2.29e-8,
    3.35e-8, 9.15e-8, 1.56e-7, 1.48e-7, 1.25e-7, 1.82e-7, 2.93e-7, 3.91e-7, 4.86e-7, 1.06e-6,
    2.93e-6,
])
# fmt: on
_WATER_NM = 450 + 25 * np.arange(len(_WATER_K))
_HAEMOGLOBIN_MOLAR = 150 / 64_500  # g/L in whole blood, over g/mol


def check_wavelength(wavelength_nm: float) -> None:
    """The tables end here."""
    check_range("the wavelength in nm", wavelength_nm, *WAVELENGTHS_NM)


def blood(wavelength_nm: float, saturation: float) -> float:
    """Whole blood, of which the share `saturation` carries oxygen."""
    check_wavelength(wavelength_nm)
    extinction = _HAEMOGLOBIN[:, 1:] @ (saturation, 1 - saturation)
    molar = float(np.interp(wavelength_nm, _HAEMOGLOBIN[:, 0], extinction))
    return math.log(10) * molar * _HAEMOGLOBIN_MOLAR


def water(wavelength_nm: float) -> float:
    """Interpolated on a logarithmic scale, since it triples between rows."""
    k = math.exp(np.interp(wavelength_nm, _WATER_NM, np.log(_WATER_K)))
    return 4 * math.pi * k / (wavelength_nm * 1e-7)


def melanosomes(wavelength_nm: float) -> float:
    """Steven Jacques' fit."""
    return 6.6e11 * math.pow(wavelength_nm, -3.33)


def baseline(wavelength_nm: float) -> float:
    """Skin without blood or melanin: Steven Jacques' fit."""
    return 0.244 + 85.3 * math.exp(-(wavelength_nm - 154) / 66.2)
