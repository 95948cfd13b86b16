"""Draw a gallery with Matplotlib: rows of images, each with its name above and its scores beneath.

All lengths are in inches.
"""

from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from csbench.charts.pictures import Gallery, Picture
from csbench.charts.styles import ZOOM_COLOUR
from csbench.charts.zoom import Region
from csbench.printing.paper import LINE_HEIGHT, SMALL_FONT, PaperFigure, count_lines, fit_text

_MIN_IMAGE_WIDTH = 1.05
_MAX_IMAGE_HEIGHT = 4
_GAP = 0.04


def draw_gallery(gallery: Gallery, width: float) -> PaperFigure:
    """Draw a gallery of the given width, and as tall as its rows need."""
    grid = gallery.grid(max_columns=int(width / _MIN_IMAGE_WIDTH))
    image_width = (width - _GAP) / len(grid[0]) - _GAP

    image_heights = []
    title_heights = []
    caption_heights = []
    for row in grid:
        pictures = [picture for picture in row if picture]
        image_heights.append(_row_height(pictures, image_width, gallery.aspect))
        title_heights.append(_text_height([fit_text(picture.title, image_width) for picture in pictures]))
        caption_heights.append(_text_height([_caption(picture) for picture in pictures]))
    height = sum(title_heights) + sum(caption_heights) + sum(image_heights) + len(grid) * _GAP

    figure = PaperFigure(figsize=(width, height))
    figure.set_layout_engine("none")
    top = height
    for index, row in enumerate(grid):
        image_height = image_heights[index]
        bottom = top - title_heights[index] - image_height
        for column, picture in enumerate(row):
            if picture is not None:
                left = _GAP + column * (image_width + _GAP)
                box = (left / width, bottom / height, image_width / width, image_height / height)
                _draw_picture(figure.add_axes(box), picture, image_width)
        top = bottom - caption_heights[index] - _GAP
    return figure


def _row_height(pictures: list[Picture], width: float, usual_aspect: float) -> float:
    """Return the height of a row's images. Enlarged regions have another shape than whole images."""
    shapes = [picture.pixels.shape for picture in pictures if picture.pixels is not None]
    aspect = max((rows / columns for rows, columns in shapes), default=usual_aspect)
    return min(width * aspect, _MAX_IMAGE_HEIGHT)


def _draw_picture(axes: Axes, picture: Picture, width: float) -> None:
    """Draw one image with its texts, or a grey box if it has no pixels."""
    if picture.pixels is None:
        axes.add_patch(Rectangle((0, 0), 1, 1, color="0.93"))
    else:
        # Without interpolation, a PDF holds exactly the pixels that were scored.
        axes.imshow(picture.pixels, cmap="gray", vmin=0, vmax=1, interpolation="none")
        rows, columns = picture.pixels.shape
        if picture.box:
            _outline(axes, picture.box)
        if picture.framed:
            _outline(axes, Region(0, 0, columns, rows))
    axes.set(xticks=[], yticks=[], frame_on=False)
    axes.set_title(fit_text(picture.title, width))
    axes.set_xlabel(_caption(picture), fontsize=SMALL_FONT)


def _outline(axes: Axes, region: Region) -> None:
    """Draw a line around a region. A pixel reaches half a unit beyond its index on either side."""
    corner = (region.x - 0.5, region.y - 0.5)
    outline = Rectangle(corner, region.width, region.height, fill=False, clip_on=False)
    outline.set(edgecolor=ZOOM_COLOUR, linewidth=0.8)
    axes.add_patch(outline)


def _caption(picture: Picture) -> str:
    return "\n".join(fit_text(line) for line in picture.caption)


def _text_height(texts: list[str]) -> float:
    """Return the height that the tallest of these texts needs, with a gap beside it."""
    lines = max(map(count_lines, texts))
    return lines * LINE_HEIGHT + _GAP if lines else 0
