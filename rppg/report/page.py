"""Puts the sections into a page that needs nothing else."""

from collections.abc import Callable, Iterator
from html import escape

from rppg.hrv.analysis import Hrv
from rppg.readings import AlertKind
from rppg.report import sections
from rppg.report.charts import elapsed_scale
from rppg.report.night import Night
from rppg.report.variability import hrv_body, variability
from rppg.subjects import SLEEPERS

SECTIONS: tuple[Callable[[Night], str], ...] = (
    sections.pulse,
    sections.breathing,
    sections.alerts,
    sections.presence,
    sections.motion,
    sections.gaps,
    variability,
)

_SYNTHETIC = "<b>Synthetic subject:</b> nobody was measured."
_STYLE = """
body{font:16px/1.45 system-ui,sans-serif;color:#1c2430;background:#fff;max-width:56rem;
margin:auto;padding:1rem;overflow-wrap:break-word}
h1{font-size:1.5rem;margin:0}h2{font-size:1.15rem;margin:1.6rem 0 .3rem;break-after:avoid}
h3{font-size:1rem;margin:1.2rem 0 .2rem}h4{font-size:.85rem;margin:.6rem 0 0}
h3,h4{break-after:avoid}
p{margin:.4rem 0}.note{border-left:4px solid;padding:.3rem .7rem;background:#f2f4f7}
figure{margin:.9rem 1.2rem .4rem 2.3rem}figure,tr{break-inside:avoid}
svg{overflow:visible}text{font-size:12px;fill:#39424e}line{stroke:#dde1e6}
.line{fill:none;stroke:#14508c;stroke-width:1.5;vector-effect:non-scaling-stroke}
.spread{fill:#a9c6e4}.bar{fill:#14508c}.lane{fill:#0000000d}
.round{stroke-linecap:round;stroke-linejoin:round}.fault{stroke:#c2410c}.band{font-size:11px}
.dots{stroke:#14508c;stroke-opacity:.6;stroke-width:3;stroke-linecap:round}.square svg{width:260px}
table{border-collapse:collapse;width:100%;margin:.7rem 0;font-size:.9rem}
th,td{text-align:right;padding:.25rem .4rem;border-bottom:1px solid #dde1e6}
th:first-child,td:first-child{text-align:left;width:40%}
footer{margin-top:1.5rem;font-size:.85rem}
"""


def render(night: Night) -> str:
    recording = night.recording
    title = f"Recording {recording.id}: {recording.started:%a %d %b %Y}"
    notes = "".join(f'<p class="note">{note}</p>' for note in _notes(night))
    parts = list(SECTIONS)
    if recording.subject in SLEEPERS:  # there is often no pulse to see
        parts.sort(key=lambda part: part is not sections.breathing)
    body = "\n".join(f"<section>{html}</section>" for part in parts if (html := part(night)))
    content = f"""<p>{night.clock(0, "%H:%M")} to {night.clock(night.duration_s, "%H:%M")}
({sections.length(night.duration_s)}), {recording.started:%Z}.
Subject: {escape(recording.subject)}. Source: {escape(recording.source)}.</p>
{notes}<main>{body}</main>
<footer>A line is the median and its shading the range; it breaks where nothing was measured.
Brief spans are drawn wider than they were: the tables give true times.</footer>"""
    return _page(title, content)


def render_hrv(hrv: Hrv, source: str, *, synthetic: bool) -> str:
    """Variability alone, for beats from any input."""
    notes = ["<b>rppg is not a medical device.</b> It does not diagnose anything."]
    notes += [_SYNTHETIC] * synthetic
    scale = elapsed_scale(float(hrv.beats.series.times_s.max(initial=0)))
    return _page(
        "Heart rate variability",
        f"<p>Source: {escape(source)}.</p>"
        + "".join(f'<p class="note">{note}</p>' for note in notes)
        + f"<main>{hrv_body(hrv, scale)}</main>",
    )


def _page(title: str, content: str) -> str:
    return f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width,initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none';style-src 'unsafe-inline'">
<title>{title}</title><style>{_STYLE}</style></head><body>
<h1>{title}</h1>
{content}</body></html>
"""


def _notes(night: Night) -> Iterator[str]:
    recording = night.recording
    yield (
        "<b>rppg is not a medical device.</b> It does not diagnose anything and does not prevent "
        "SIDS. A quiet record does not show that someone is well."
    )
    if recording.synthetic:
        yield _SYNTHETIC
    if not night.readings:
        yield "This recording holds no readings."
    if paused_s := sum(s.length_s for s, _ in night.alerts() if s.label == AlertKind.PAUSED):
        yield f"Alerts were paused for {sections.length(paused_s)} of this recording."
    if not recording.finished:
        yield "This recording was still running, or was cut off."
    if recording.lost_rows:
        yield "Part of this recording could not be saved."
