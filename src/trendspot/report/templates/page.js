// Long tables that sort and search, and folded parts that open for print or for a link.

const collator = new Intl.Collator(undefined, { numeric: true });

// A text's leading number, so that "-3 pts" sorts before "+1,200 pts".
function compareTexts(one, other) {
  const [a, b] = [one, other].map((text) => parseFloat(text.replace("−", "-").replaceAll(",", "")));
  return a - b || collator.compare(one, other);
}

function plain(text) {
  return text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
}

function browse(box) {
  const body = box.querySelector("tbody");
  const [search, status, more] = ["input", "[role=status]", ".more"].map((name) => box.querySelector(name));
  const rows = [...body.rows].map((element, place) => ({
    element, place, text: plain([...element.cells].map((cell) => cell.textContent).join(" ")),
  }));
  const atFirst = Number(box.dataset.rows);
  let showsAll = false;

  function show() {
    const words = plain(search.value).split(/\s+/);
    let found = 0;
    for (const { element, text } of rows) {
      element.hidden = !words.every((word) => text.includes(word));
      if (!element.hidden) found += 1;
      element.classList.toggle("later", !showsAll && found > atFirst);
    }
    const [some, all] = [found, rows.length].map((count) => count.toLocaleString("en"));
    status.textContent = found < rows.length ? `${some} of ${all} rows match` : `${all} rows`;
    more.hidden = found <= atFirst;
    more.textContent = showsAll ? `Show the first ${atFirst}` : `Show all ${some}`;
    more.setAttribute("aria-expanded", showsAll);
  }

  function sortBy(heading) {
    const ranks = heading.dataset.ranks?.split(",").map(Number);
    const before = heading.getAttribute("aria-sort");
    const isDown = before ? before === "ascending" : heading.classList.contains("number");
    const key = (row) => ranks?.[row.place] ?? row.element.cells[heading.cellIndex].textContent;
    const keys = new Map(rows.map((row) => [row, key(row)]));
    const isMissing = (value) => value === -1 || value === "–";
    rows.sort((one, other) => {
      const [a, b] = [keys.get(one), keys.get(other)];
      const order = ranks ? a - b : compareTexts(a, b);
      return isMissing(a) - isMissing(b) || (isDown ? -order : order) || one.place - other.place;
    });
    box.querySelector("[aria-sort]")?.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", isDown ? "descending" : "ascending");
    body.replaceChildren(...rows.map((row) => row.element));
    show();
  }

  for (const button of box.querySelectorAll("th button"))
    button.addEventListener("click", () => sortBy(button.parentElement));
  search.addEventListener("input", show);
  more.addEventListener("click", () => { showsAll = !showsAll; show(); });
  show();
}

// Opens every folded part, and returns the function that folds them again.
function unfold() {
  const folded = [...document.querySelectorAll("details:not([open])")];
  for (const part of folded) part.open = true;
  return () => folded.forEach((part) => { part.open = false; });
}

// A line must not break at the hyphen of a date.
for (const sentence of document.querySelectorAll(".headline, .findings li"))
  sentence.replaceChildren(...sentence.textContent.split(/(\d{4}(?:-\d\d)+)/).map((part, place) =>
    place % 2 ? Object.assign(document.createElement("span"), { className: "whole", textContent: part }) : part));

document.querySelectorAll(".browsed").forEach(browse);
addEventListener("beforeprint", () => addEventListener("afterprint", unfold(), { once: true }));
for (const link of document.querySelectorAll("a[href^='#']"))
  link.addEventListener("click", () =>
    document.querySelector(link.hash).closest("details")?.setAttribute("open", ""));
