"""Build self-contained HTML pages with embedded images."""

import base64
import io
from html import escape

from matplotlib.figure import Figure

STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; max-width: 68rem; margin: 2rem auto; padding: 0 1rem;
       color: #1a1a1a; background: white; }
p, ul { max-width: 48rem; }
.table { overflow-x: auto; }
table { border-collapse: collapse; font-size: 0.92rem; font-variant-numeric: tabular-nums; }
th, td { padding: 0.25rem 0.8rem; text-align: left; border-bottom: 1px solid #ddd; }
td + td:not(:last-child) { white-space: nowrap; }
th { border-bottom: 2px solid #444; }
.warning { border-left: 4px solid #D55E00; padding-left: 0.8rem; }
figure { margin: 1.5rem 0; }
img { max-width: 100%; max-height: 46rem; }
figcaption { color: #555; font-size: 0.92rem; }
"""


def page(title: str, body: str) -> str:
    """`title` is text, and `body` is HTML."""
    return f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{escape(title)}</title><style>{STYLE}</style></head><body>
<h1>{escape(title)}</h1>
{body}
</body></html>"""


def png_of(figure: Figure, dpi: float = 120) -> bytes:
    figure.savefig(image := io.BytesIO(), format="png", dpi=dpi, bbox_inches="tight")
    return image.getvalue()


def embedded(png: bytes, caption: str, typeset: str | None = None) -> str:
    """`typeset` is the caption as HTML, if it is more than the plain text."""
    data = base64.b64encode(png).decode()
    image = f'<img alt="{escape(caption)}" src="data:image/png;base64,{data}">'
    return f"<figure>{image}<figcaption>{typeset or escape(caption)}</figcaption></figure>"
