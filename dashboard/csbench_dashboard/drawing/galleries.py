"""Draw a `Gallery` of images as a Plotly figure."""

import base64
import io

import numpy as np

from csbench.charts import Gallery
from csbench_dashboard.drawing.canvas import Canvas, annotation, axis_name
from csbench_dashboard.drawing.style import PlotlyDict, escape

_MIN_IMAGE_WIDTH = 200
_MAX_IMAGE_HEIGHT = 480
_COLUMN_GAP = 8
_CAPTION_HEIGHT = 26
#: Images have no axes, so their margins are narrower than those for which a canvas leaves room.
_MARGINS = {"l": 6, "r": 6, "b": _CAPTION_HEIGHT}
_WIDTH_SAVED = 64
_HEIGHT_SAVED = 24


def plot_gallery(gallery: Gallery, width: int) -> PlotlyDict:
    """Draw the images in a grid, each with its title above and its caption beneath."""
    grid = gallery.grid(max_columns=max(2, width // _MIN_IMAGE_WIDTH))
    pictures = [picture for row in grid for picture in row]
    titles = [picture.title if picture else "" for picture in pictures]
    canvas = Canvas(titles, width + _WIDTH_SAVED, columns=len(grid[0]))
    canvas.panel_height = int(min(_MAX_IMAGE_HEIGHT, (canvas.panel_width - _COLUMN_GAP) * gallery.aspect))
    canvas.column_gap = _COLUMN_GAP
    canvas.row_gap = _CAPTION_HEIGHT
    canvas.notes += gallery.notes
    for index, picture in enumerate(pictures):
        if picture and picture.pixels is not None:
            canvas.add(index, {"type": "image", "source": _png_url(picture.pixels)})

    x_axis = {"visible": False, "constrain": "domain", "constraintoward": "left"}
    y_axis = {"visible": False, "constrain": "domain", "constraintoward": "top"}
    figure = canvas.figure(x_axis, y_axis, share_x=True)
    for trace in figure["data"]:  # Plotly refuses these properties in an image.
        del trace["showlegend"], trace["legendgroup"]

    layout = figure["layout"]
    layout["margin"] |= _MARGINS
    layout["height"] -= _HEIGHT_SAVED
    for index, picture in enumerate(pictures):
        if picture and picture.caption:
            left = layout[axis_name("xaxis", index)]["domain"][0]
            bottom = layout[axis_name("yaxis", index)]["domain"][0]
            caption = annotation(escape(", ".join(picture.caption)), left, bottom, "top")
            layout["annotations"].append(caption | {"font": {"size": 12}})
    return figure


def _png_url(pixels: np.ndarray) -> str:
    """Encode grey levels from 0 to 1 as a PNG image in a data URL."""
    from PIL import Image

    png = io.BytesIO()
    Image.fromarray((255 * pixels).round().astype(np.uint8)).save(png, "PNG", compress_level=3)
    return "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()
