// Draws each chart from the JSON beside it. Folded charts are drawn too, so that they print.

const style = JSON.parse(document.getElementById("chart-style").textContent);
const charts = [...document.querySelectorAll(".chart")].map((element) => ({
  element, menu: element.closest("figure").querySelector("select"),
}));

async function draw(chart) {
  const { element, menu, width } = chart;
  chart.entries ??= JSON.parse(element.nextElementSibling.textContent);
  const [first, own] = [chart.entries[0], chart.entries[menu?.selectedIndex ?? 0]];
  const columns = Object.entries({ ...first.columns, ...own.columns });
  const values = columns[0][1].map((_, row) =>
    Object.fromEntries(columns.map(([name, column]) => [name, column[row]])));
  const legend = { ...style.legend, columns: Math.max(2, Math.floor(width / 160)) };
  const spec = {
    layer: own.layer ?? first.layer, height: own.height ?? first.height, width, data: { values },
    autosize: { type: "fit-x", contains: "padding" }, config: { ...style, legend },
  };
  chart.drawn?.finalize();
  chart.drawn = await vegaEmbed(element, spec, { mode: "vega-lite", renderer: "svg", actions: false });
}

async function drawAll() {
  const fold = unfold(); // A folded chart has no width.
  const widths = charts.map((chart) => chart.element.clientWidth);
  fold();
  for (const [place, chart] of charts.entries()) {
    if (chart.width === widths[place]) continue;
    chart.width = widths[place];
    await draw(chart);
    await new Promise((next) => { // Lets the page paint; a timer would crawl in a hidden tab.
      const { port1, port2 } = new MessageChannel();
      port1.onmessage = next;
      port2.postMessage(null);
    });
  }
  document.body.dataset.drawn = "true";
}

let drawing = drawAll();
let resizing;
addEventListener("resize", () => {
  clearTimeout(resizing);
  resizing = setTimeout(() => { drawing = drawing.then(drawAll); }, 200);
});
for (const chart of charts) chart.menu?.addEventListener("change", () => draw(chart));
