"""What the tests in a browser share."""

from playwright.sync_api import expect


def marks(page, figure):
    return page.locator(f"#figure-{figure} .cartesianlayer .point")


def drawn(page, *figures):
    for figure in figures:
        expect(marks(page, figure).first).to_be_attached()


def visit(page, tab):
    page.locator("nav").get_by_text(tab).click()
    expect(page.locator("nav .on")).to_have_text(tab)


def download(page, selector):
    with page.expect_download() as started:
        page.locator(selector).click()
    return started.value.path()


def click_on(page, mark):
    """Plotly listens on a layer above its marks, so the pointer goes to their place."""
    mark.scroll_into_view_if_needed()
    box = mark.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, steps=2)
    expect(page.locator(".hovertext")).to_be_visible()
    page.mouse.down()
    page.mouse.up()
