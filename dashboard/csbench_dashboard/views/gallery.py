"""The true image beside every solver's answer."""

from typing import Any

from csbench.analysis import Rows
from csbench.charts import gallery_of, image_settings
from csbench_dashboard.cards import Page
from csbench_dashboard.figures._pictures import pictured


def suits(rows: Rows) -> bool:
    return "psnr_db" in rows.measures and bool(image_settings(rows))


def view(page: Page) -> list[Any]:
    settings = image_settings(page.rows)
    ordered = sorted(settings, key=lambda name: settings[name][0].point)
    setting = page.choose("setting", "Setting", {name: name for name in ordered}, next(iter(settings), None))
    errors = page.choose("errors", "Error maps", {"off": "off", "on": "on"}, "on" if page.static else None)
    gallery = gallery_of(page.rows, setting, errors == "on")
    return [page.figure("gallery", gallery.title, pictured(gallery, page.width))]
