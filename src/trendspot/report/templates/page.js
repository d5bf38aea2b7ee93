// Draws each chart from the JSON beside it. vl-convert bundles this with Vega, as `vegaEmbed`.

function toRows(columns) {
  const names = Object.keys(columns);
  return columns[names[0]].map((_, row) =>
    Object.fromEntries(names.map((name) => [name, columns[name][row]])));
}

function draw(element, payload, changedColumns) {
  const datasets = Object.fromEntries(Object.entries(payload.data).map(
    ([name, columns]) => [name, toRows({ ...columns, ...changedColumns })]));
  const { spec } = payload;
  spec.config.legend.columns = element.clientWidth < 400 ? 2 : element.clientWidth < 640 ? 3 : 5;
  return vegaEmbed(element, { ...spec, datasets }, { mode: "vega-lite", renderer: "svg", actions: false });
}

async function drawAll() {
  for (const element of document.querySelectorAll(".chart")) {
    const payload = JSON.parse(element.nextElementSibling.textContent);
    let drawn = await draw(element, payload, {});
    const menu = element.parentElement.querySelector("select");
    menu?.addEventListener("change", async () => {
      drawn.finalize();
      drawn = await draw(element, payload, payload.options[menu.selectedIndex]);
    });
  }
  document.body.dataset.drawn = "true";
}

drawAll();
