"""Puts the sections into a page that needs nothing else."""

from collections.abc import Callable, Iterable, Iterator
from html import escape

from rppg.hrv.analysis import Hrv
from rppg.journal import Timeline
from rppg.report import sections
from rppg.report.charts import clock_scale, elapsed_scale
from rppg.report.night import Night
from rppg.report.timeline import night_timeline
from rppg.report.variability import hrv_body, variability
from rppg.subjects import SLEEPERS

SECTIONS: tuple[Callable[[Night], str], ...] = (
    sections.pulse,
    sections.breathing,
    sections.alerts,
    sections.presence,
    sections.motion,
    sections.gaps,
    sections.recordings,
)

_SYNTHETIC = "<b>Synthetic subject:</b> nobody was measured."
_NO_DEVICE = (
    "<b>rppg is not a medical device.</b> It does not diagnose anything and does not prevent "
    "SIDS. A quiet record does not show that someone is well, and stillness need not be sleep."
)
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
.dates :is(th,td):first-child{width:auto}.dates td{white-space:nowrap}
@media(max-width:30rem){.dates :is(th,td){font-size:.75rem;padding:.25rem .15rem}}
.lines{list-style:none;padding:0;margin:.6rem 0 1rem;font-size:1.05rem}.lines li{margin:.3rem 0}
.key{font-size:.85rem;margin-bottom:1.2rem}.key span{white-space:nowrap;margin-right:.7rem}
.note{font-size:.85rem}.details{font-size:1.3rem;border-top:1px solid #dde1e6;padding-top:1rem}
.settled,.present{fill:#5b93c9}.restless{fill:#e09a2b}.away{fill:#aab2bd}.blind,.off{fill:#39424e}
.lone{stroke-width:4}.alert{fill:#c92a2a}.usual{stroke:#6b7480;stroke-dasharray:4 3}
footer{margin-top:1.5rem;font-size:.85rem}
"""


def render(title: str, night: Night, timeline: Timeline | None, *, hrv: bool) -> str:
    recording, lead = night.recording, ""
    if timeline:
        zero_s = recording.started.timestamp()
        lead = opening(timeline.day.lines) + night_timeline(timeline, clock_scale(night), zero_s)
    parts = [*SECTIONS, *[variability] * hrv]
    if recording.subject in SLEEPERS:  # there is often no pulse to see
        parts.sort(key=lambda part: part is not sections.breathing)
    body = "\n".join(f"<section>{html}</section>" for part in parts if (html := part(night)))
    synthetic = any(run.synthetic for run in night.runs)
    content = f"""{lead}{notes(*_remarks(night), synthetic=synthetic)}
<h2 class="details">Details</h2>
<p>{night.clock(0, "%H:%M %Z")} to {night.clock(night.duration_s, "%H:%M %Z")}
({sections.length(night.duration_s)}).
Subject: {escape(recording.subject)}. Source: {escape(recording.source)}.</p>
<main>{body}</main>
<footer>A line is the median and its shading the range; it breaks where nothing was measured.
Brief spans are drawn wider than they were: the tables give true times.</footer>"""
    return page(title, content, room=recording.room)


def opening(lines: Iterable[str]) -> str:
    return f'<ul class="lines">{"".join(f"<li>{escape(line)}</li>" for line in lines)}</ul>'


def notes(*remarks: str, synthetic: bool) -> str:
    every = (*[_SYNTHETIC] * synthetic, *remarks, _NO_DEVICE)
    return "".join(f'<p class="note">{note}</p>' for note in every)


def render_hrv(hrv: Hrv, source: str, *, synthetic: bool) -> str:
    """Variability alone, for beats from any input."""
    said = ["<b>rppg is not a medical device.</b> It does not diagnose anything."]
    said += [_SYNTHETIC] * synthetic
    scale = elapsed_scale(float(hrv.beats.series.times_s.max(initial=0)))
    return page(
        "Heart rate variability",
        f"<p>Source: {escape(source)}.</p>"
        + "".join(f'<p class="note">{note}</p>' for note in said)
        + f"<main>{hrv_body(hrv, scale)}</main>",
    )


def page(title: str, content: str, *, room: str | None = None) -> str:
    title = escape(f"{room} · {title}" if room else title)
    return f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width,initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none';style-src 'unsafe-inline'">
<title>{title}</title><style>{_STYLE}</style></head><body>
<h1>{title}</h1>
{content}</body></html>
"""


def _remarks(night: Night) -> Iterator[str]:
    if not night.readings:
        yield "This recording holds no readings."
    if not night.recording.finished:
        which = "The last" if len(night.runs) > 1 else "This"
        yield f"{which} recording was still running, or was cut off."
    if any(run.lost_rows for run in night.runs):
        yield "Part of this recording could not be saved."
