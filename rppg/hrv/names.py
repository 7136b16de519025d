"""What is measured. Standard library only, for the command line's help."""

METHODS = ("linear", "dft", "lomb")
KINDS = ("intervals", "beats", "pulse")
SENSORS = ("camera", "contact")
LEAST_FORGETTING = 0.1
"""Faster, and less than a cycle of the slow bands is remembered."""

BANDS_HZ = {
    "lf_ms2": (0.04, 0.15),
    "hf_ms2": (0.15, 0.4),
    "jiang_lf_ms2": (0.01, 0.08),
    "jiang_mf_ms2": (0.08, 0.15),
    "jiang_hf_ms2": (0.15, 0.5),
}
"""The standard bands, then those of Jiang (2004), table 2-1."""

RATIOS = {
    "lf_hf": ("lf_ms2", ("hf_ms2",)),
    "jiang_lf_hf": ("jiang_lf_ms2", ("jiang_hf_ms2",)),
    "jiang_mf_ratio": ("jiang_mf_ms2", ("jiang_lf_ms2", "jiang_hf_ms2")),
}
"""A band, over the sum of others."""

MEASURES = {
    "mean_bpm": ("Mean rate", "bpm"),
    "sdnn_ms": ("SDNN", "ms"),
    "rmssd_ms": ("RMSSD", "ms"),
    "pnn50": ("pNN50", "%"),
    "sd1_ms": ("Poincaré SD1", "ms"),
    "sd2_ms": ("Poincaré SD2", "ms"),
    "lf_ms2": ("LF, 0.04-0.15 Hz", "ms²"),
    "hf_ms2": ("HF, 0.15-0.4 Hz", "ms²"),
    "lf_hf": ("LF/HF", ""),
    "jiang_lf_ms2": ("Jiang LF, 0.01-0.08 Hz", "ms²"),
    "jiang_mf_ms2": ("Jiang MF, 0.08-0.15 Hz", "ms²"),
    "jiang_hf_ms2": ("Jiang HF, 0.15-0.5 Hz", "ms²"),
    "jiang_lf_hf": ("Jiang LF/HF", ""),
    "jiang_mf_ratio": ("Jiang MF/(LF+HF)", ""),
}
"""Each key, with its title and unit."""


def worded(name: str, value: float) -> str:
    unit = MEASURES[name][1]
    digits = 0 if value >= 1000 or (unit == "ms²" and value >= 100) else 1 if unit else 2
    return f"{value:.{digits}f} {unit}".rstrip()
