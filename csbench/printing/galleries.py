"""Draw a gallery with Matplotlib: rows of images, each with its name above and its scores beneath.

All lengths are in inches.
"""

from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from csbench.charts.pictures import Gallery, Picture
from csbench.printing.paper import LINE_HEIGHT, SMALL_FONT, PaperFigure, count_lines, fit_text

_MIN_IMAGE_WIDTH = 1.05
_MAX_IMAGE_HEIGHT = 4
_GAP = 0.04


def draw_gallery(gallery: Gallery, width: float) -> PaperFigure:
    """Draw a gallery of the given width, and as tall as its rows need."""
    grid = gallery.grid(max_columns=int(width / _MIN_IMAGE_WIDTH))
    image_width = (width + _GAP) / len(grid[0]) - _GAP
    image_height = min(image_width * gallery.aspect, _MAX_IMAGE_HEIGHT)

    title_heights = []
    caption_heights = []
    for row in grid:
        pictures = [picture for picture in row if picture]
        title_heights.append(_text_height([fit_text(picture.title, image_width) for picture in pictures]))
        caption_heights.append(_text_height([_caption(picture) for picture in pictures]))
    height = sum(title_heights) + sum(caption_heights) + len(grid) * (image_height + _GAP)

    figure = PaperFigure(figsize=(width, height))
    figure.set_layout_engine("none")
    top = height
    for row, title_height, caption_height in zip(grid, title_heights, caption_heights, strict=True):
        bottom = top - title_height - image_height
        for column, picture in enumerate(row):
            if picture is not None:
                left = column * (image_width + _GAP)
                box = (left / width, bottom / height, image_width / width, image_height / height)
                _draw_picture(figure.add_axes(box), picture, image_width)
        top = bottom - caption_height - _GAP
    return figure


def _draw_picture(axes: Axes, picture: Picture, width: float) -> None:
    """Draw one image with its texts, or a grey box if it has no pixels."""
    if picture.pixels is None:
        axes.add_patch(Rectangle((0, 0), 1, 1, color="0.93"))
    else:
        # Without interpolation, a PDF holds exactly the pixels that were scored.
        axes.imshow(picture.pixels, cmap="gray", vmin=0, vmax=1, interpolation="none")
    axes.set(xticks=[], yticks=[], frame_on=False)
    axes.set_title(fit_text(picture.title, width))
    axes.set_xlabel(_caption(picture), fontsize=SMALL_FONT)


def _caption(picture: Picture) -> str:
    return "\n".join(fit_text(line) for line in picture.caption)


def _text_height(texts: list[str]) -> float:
    """Return the height that the tallest of these texts needs, with a gap beside it."""
    lines = max(map(count_lines, texts))
    return lines * LINE_HEIGHT + _GAP if lines else 0
