/*
 * The part of the dashboard that runs in the browser. The HTML report includes it too.
 *
 * It writes the reader's choices into the page's address, from which the server builds the page.
 * It also highlights lines in figures, and saves figures as files.
 */
window.csbench = (() => {
  // The same width as in style.css.
  const phoneLayout = matchMedia("(max-width: 860px)");
  // The width of figures is reported in steps of this many pixels, so that few resizes cause a new page.
  const WIDTH_STEP = 40;
  const PNG_SCALE = 3;

  /* Return whether this is the dashboard. An HTML report has no server. */
  function hasServer() {
    return Boolean(window.dash_clientside);
  }

  // Navigation

  /* Go to a query such as "?view=curves", without loading the page again. */
  function navigate(query) {
    const search = query === "?" ? "?view=overview" : query;
    dash_clientside.set_props("address", { search });
  }

  /* Change some parameters of the address, given as pairs. An empty value removes its parameter. */
  function changeParameters(pairs) {
    const query = new URLSearchParams(location.search);
    for (const [key, value] of pairs) {
      if (value) {
        query.set(key, value);
      } else {
        query.delete(key);
      }
    }
    navigate(`?${query}`);
  }

  /* Follow a link within the dashboard, unless the reader wants it in another tab or window. */
  function followLink(event) {
    const link = event.target.closest('a[href^="?"]');
    const opensElsewhere = event.ctrlKey || event.metaKey || event.shiftKey;
    if (!link || !hasServer() || opensElsewhere) return;
    event.preventDefault();
    navigate(link.getAttribute("href"));
    if (link.closest("nav")) scrollTo(0, 0);
  }

  // Figures

  /* Download the figure in a button's card. The button's value is the file format. */
  function downloadFigure(button) {
    const plot = button.closest(".card").querySelector(".js-plotly-plot");
    Plotly.downloadImage(plot, {
      format: button.value,
      filename: `csbench-${button.name}`,
      scale: button.value === "png" ? PNG_SCALE : 1,
      width: plot.clientWidth,
      height: plot.clientHeight,
    });
  }

  /* Fade all lines but those of one legend group, so that it can be followed. Null restores them. */
  function highlight(plot, chosenGroup) {
    for (const element of plot.querySelectorAll(".scatterlayer .trace")) {
      const group = element.__data__[0].trace.legendgroup;
      const takesPart = Boolean(chosenGroup && group);
      element.classList.toggle("faded", takesPart && group !== chosenGroup);
      element.classList.toggle("lifted", takesPart && group === chosenGroup);
    }
  }

  /* Make a figure react to the pointer. A point's `customdata` is the query that a click leads to. */
  function listenTo(plot) {
    // Plotly drops all listeners when it draws a figure anew, and then has another event emitter in `_ev`.
    if (!plot || !plot.on || plot.knownEmitter === plot._ev) return;
    plot.knownEmitter = plot._ev;

    plot.on("plotly_hover", ({ points: [point] }) => {
      plot.classList.toggle("pointing", hasServer() && Boolean(point.customdata));
      if (point.data.mode === "lines+markers") highlight(plot, point.data.legendgroup);
    });
    plot.on("plotly_unhover", () => {
      plot.classList.remove("pointing");
      highlight(plot, null);
    });
    plot.on("plotly_click", ({ points: [point] }) => {
      if (!hasServer() || !point.customdata) return;
      changeParameters(new URLSearchParams(point.customdata));
      scrollTo(0, 0);
    });
  }

  // The server replaces the page's content, so these listeners are on the document, which stays.

  document.addEventListener("pointerover", (event) => {
    listenTo(event.target.closest(".js-plotly-plot"));
  });
  document.addEventListener("change", ({ target }) => {
    if (target.matches("select")) changeParameters([[target.name, target.value]]);
  });
  document.addEventListener("submit", (event) => {
    event.preventDefault();
    changeParameters(new FormData(event.target));
  });
  document.addEventListener("click", (event) => {
    const button = event.target.closest("button.download");
    if (button) {
      downloadFigure(button);
    } else {
      followLink(event);
    }
  });

  // Entry points

  /* Return the room for a figure, from which the server chooses the number of columns. */
  function figureWidth() {
    const cardPadding = phoneLayout.matches ? 16 : 40;
    const room = document.getElementById("content").clientWidth - cardPadding;
    return WIDTH_STEP * Math.floor(room / WIDTH_STEP);
  }

  function foldSidebarOnPhones() {
    document.getElementById("panel").open = !phoneLayout.matches;
  }

  /* Set up the dashboard, and return the width of its figures. Dash calls this once. */
  function start() {
    foldSidebarOnPhones();
    phoneLayout.addEventListener("change", foldSidebarOnPhones);

    let reportedWidth = figureWidth();
    addEventListener("resize", () => {
      if (figureWidth() === reportedWidth) return;
      reportedWidth = figureWidth();
      dash_clientside.set_props("width", { data: reportedWidth });
    });
    return reportedWidth;
  }

  /* Draw the figures of an HTML report, each from the JSON inside its element. */
  function drawAll(config) {
    for (const plot of document.querySelectorAll(".plot")) {
      const figure = JSON.parse(plot.firstChild.textContent);
      plot.replaceChildren();
      plot.style.height = `${figure.layout.height}px`;
      Plotly.newPlot(plot, figure.data, figure.layout, config);
    }
  }

  return { start, drawAll };
})();
