"""A gallery as a Plotly figure."""

import base64
import io

import numpy as np

from csbench.analysis import Record
from csbench.charts import Gallery
from csbench_dashboard.figures._canvas import Canvas, axis_id
from csbench_dashboard.figures._style import text


def pictured(gallery: Gallery, width: int) -> Record:
    grid = gallery.grid(max(2, width // 200))
    pictures = [picture for row in grid for picture in row]
    canvas = Canvas(
        [picture.title if picture else "" for picture in pictures], width + 64, columns=len(grid[0])
    )
    canvas.height = int(min(480, (canvas.side - 8) * gallery.aspect))
    canvas.space, canvas.gap = 8, 26
    canvas.notes += gallery.notes
    for index, picture in enumerate(pictures):
        if picture and picture.grey is not None:
            canvas.add(index, {"type": "image", "source": _png(picture.grey)})
    hidden = {"visible": False, "constrain": "domain"}
    figure = canvas.figure(hidden | {"constraintoward": "left"}, hidden | {"constraintoward": "top"}, True)
    layout = figure["layout"]
    layout["margin"] |= {"l": 6, "r": 6, "b": 26}
    layout["height"] -= 24
    for trace in figure["data"]:
        del trace["showlegend"], trace["legendgroup"]
    for index, picture in enumerate(pictures):
        if picture and picture.caption:
            left, bottom = (layout[axis_id(axis, index)]["domain"][0] for axis in ("xaxis", "yaxis"))
            place = {
                "x": left,
                "y": bottom,
                "xref": "paper",
                "yref": "paper",
                "xanchor": "left",
                "yanchor": "top",
            }
            words = {"text": text(", ".join(picture.caption)), "showarrow": False, "font": {"size": 12}}
            layout["annotations"].append(place | words)
    return figure


def _png(grey: np.ndarray) -> str:
    from PIL import Image

    file = io.BytesIO()
    Image.fromarray((255 * grey).round().astype(np.uint8)).save(file, "PNG", compress_level=3)
    return "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()
