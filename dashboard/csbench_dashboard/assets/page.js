/* What happens in the browser: choices go into the address, and figures are saved and highlighted. */
window.csbench = (() => {
  const narrow = matchMedia("(max-width: 860px)");
  const served = () => Boolean(window.dash_clientside);
  const go = (search) => dash_clientside.set_props("address", { search: search === "?" ? "?view=overview" : search });

  function change(pairs) {
    const query = new URLSearchParams(location.search);
    for (const [key, value] of pairs) value ? query.set(key, value) : query.delete(key);
    go(`?${query}`);
  }

  function save(button) {
    const plot = button.closest(".card").querySelector(".js-plotly-plot");
    const [format, filename] = [button.value, `csbench-${button.name}`];
    const scale = format === "png" ? 3 : 1;
    Plotly.downloadImage(plot, { format, filename, scale, width: plot.clientWidth, height: plot.clientHeight });
  }

  /* Fade every line but one, so that it can be followed among twenty. */
  function highlight(plot, group) {
    for (const node of plot.querySelectorAll(".scatterlayer .trace")) {
      const own = node.__data__[0].trace.legendgroup;
      node.classList.toggle("faded", Boolean(group && own && own !== group));
      node.classList.toggle("lifted", Boolean(group && own === group));
    }
  }

  function attend(plot) {
    if (!plot || !plot.on || plot.attended === plot._ev) return;
    plot.attended = plot._ev;
    plot.on("plotly_hover", ({ points: [point] }) => {
      plot.classList.toggle("pointing", served() && Boolean(point.customdata));
      if (point.data.mode === "lines+markers") highlight(plot, point.data.legendgroup);
    });
    plot.on("plotly_unhover", () => {
      plot.classList.remove("pointing");
      highlight(plot, null);
    });
    plot.on("plotly_click", ({ points: [point] }) => {
      if (!served() || !point.customdata) return;
      change(new URLSearchParams(point.customdata));
      scrollTo(0, 0);
    });
  }

  document.addEventListener("pointerover", (event) => attend(event.target.closest(".js-plotly-plot")));
  document.addEventListener("change", ({ target }) => target.matches("select") && change([[target.name, target.value]]));
  document.addEventListener("submit", (event) => {
    event.preventDefault();
    change(new FormData(event.target));
  });
  document.addEventListener("click", (event) => {
    const button = event.target.closest("button.save");
    if (button) return save(button);
    const link = event.target.closest('a[href^="?"]');
    if (!link || !served() || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    go(link.getAttribute("href"));
    if (link.closest("nav")) scrollTo(0, 0);
  });

  /* The room for a figure, coarsely, so that the server can choose the number of columns. */
  const room = () => 40 * Math.floor((document.getElementById("content").clientWidth - (narrow.matches ? 16 : 40)) / 40);

  function start() {
    const unfold = () => (document.getElementById("panel").open = !narrow.matches);
    narrow.addEventListener("change", unfold);
    unfold();
    let width = room();
    addEventListener("resize", () => {
      if (room() !== width) dash_clientside.set_props("width", { data: (width = room()) });
    });
    return width;
  }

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
