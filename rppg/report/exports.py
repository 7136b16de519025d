"""What results turn into: a pandas table, a matplotlib figure and JSON."""

import json
import os
from collections.abc import Callable, Mapping
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING

from rppg.extras import from_extra
from rppg.report.plot import PLOT_ENDINGS, require_matplotlib, save
from rppg.results.files import check_destination

if TYPE_CHECKING:
    import pandas as pd
    from _typeshed import DataclassInstance
    from matplotlib.figure import Figure


def as_json(result: "DataclassInstance") -> str:
    """Its public attributes."""
    names = [each.name for each in fields(result) if not each.name.startswith("_")]
    return json.dumps({name: getattr(result, name) for name in names}, allow_nan=False)


def data_frame(columns: Mapping[str, object]) -> "pd.DataFrame":
    return from_extra("pandas", "pandas", "a pandas table").DataFrame(columns)


def drawn(draw: Callable[[], "Figure"], path: str | os.PathLike[str] | None) -> "Figure":
    """The figure, saved too if there is a path. `draw` may import matplotlib."""
    require_matplotlib("a plot")
    figure = draw()
    if path is not None:
        check_destination(Path(path), PLOT_ENDINGS)
        save(figure, Path(path))
    return figure
