"""A gallery as rows of images, each with its name above and its scores beneath."""

from matplotlib.patches import Rectangle

from csbench.charts.gallery import Gallery
from csbench.printing.sheet import SMALL, Sheet, plain

#: In inches: the narrowest picture, the gap between two, and a line of text.
_NARROWEST, _GAP, _LINE = 1.05, 0.04, 0.125


def draw(gallery: Gallery, width: float) -> Sheet:
    rows = gallery.grid(int(width / _NARROWEST))
    side = (width + _GAP) / len(rows[0]) - _GAP
    tall = min(side * gallery.aspect, 4)
    titles = [[plain(p.title, side) if p else "" for p in row] for row in rows]
    captions = [["\n".join(map(plain, p.caption)) if p else "" for p in row] for row in rows]
    above, below = ([_room(texts) for texts in each] for each in (titles, captions))
    height = sum(above) + sum(below) + len(rows) * (tall + _GAP)
    sheet, top = Sheet(figsize=(width, height)), height
    sheet.set_layout_engine("none")
    for index, row in enumerate(rows):
        bottom = top - above[index] - tall
        for column, picture in enumerate(row):
            if picture is None:
                continue
            axes = sheet.add_axes(
                (column * (side + _GAP) / width, bottom / height, side / width, tall / height)
            )
            if picture.grey is None:
                axes.add_patch(Rectangle((0, 0), 1, 1, color="0.93"))
            else:
                # Without interpolation, a PDF holds the very pixels that were scored.
                axes.imshow(picture.grey, cmap="gray", vmin=0, vmax=1, interpolation="none")
            axes.set(xticks=[], yticks=[], frame_on=False)
            axes.set_title(titles[index][column])
            axes.set_xlabel(captions[index][column], fontsize=SMALL)
        top = bottom - below[index] - _GAP
    return sheet


def _room(texts: list[str]) -> float:
    lines = max(len(text.splitlines()) for text in texts)
    return lines * _LINE + 0.04 * bool(lines)
