// Searches, sorts and pages the tables. columns.py describes their data.
"use strict";

async function unpack(packed) {
  const binary = atob(packed);
  const bytes = new Uint8Array(binary.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = binary.charCodeAt(at);
  const data = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
  for (const column of data.columns) {
    if (column.byFeature) column.codes = data.features.map((feature) => column.codes[feature]);
    column.lower = column.numeric ? [] : column.texts.map((text) => text.toLowerCase());
  }
  return data;
}

// Keeps the rows that hold the word. A word that is a whole entry finds only that: 8q, and not 18q.
function matching(rows, columns, word) {
  const whole = columns.some((column) => column.lower.includes(word));
  const searched = columns
    .map(({ codes, lower }) => ({ codes, found: lower.map((text) => (whole ? text === word : text.includes(word))) }))
    .filter(({ found }) => found.includes(true));
  return rows.filter((row) => searched.some(({ codes, found }) => codes[row] >= 0 && found[codes[row]]));
}

// Missing values go last either way, and ties keep the table's own order.
function sorted(rows, { codes }, sign) {
  return rows.slice().sort((a, b) => (codes[a] < 0) - (codes[b] < 0) || sign * (codes[a] - codes[b]) || a - b);
}

function rowElement(data, row) {
  const element = document.createElement("tr");
  for (const column of data.columns) {
    const cell = element.insertCell();
    cell.textContent = column.texts[column.codes[row]] ?? data.missing;
    cell.classList.toggle("number", column.numeric);
    cell.classList.toggle("marked", Boolean(column.marked?.[row]));
  }
  return element;
}

async function enliven(box) {
  const data = await unpack(box.dataset.rows);
  const search = box.querySelector("input");
  const headings = [...box.querySelectorAll("th")];
  const [previous, next] = box.querySelectorAll("[data-step]");
  let ordered = Int32Array.from({ length: data.length }, (_, row) => row);
  let found = ordered;
  let first = 0;

  function show(from) {
    first = from;
    const rows = [...found.subarray(first, first + data.page)];
    const [start, end, total] = [first + 1, first + rows.length, found.length].map((n) => n.toLocaleString("en"));
    box.querySelector("tbody").replaceChildren(...rows.map((row) => rowElement(data, row)));
    box.querySelector("output").textContent = rows.length ? `${start} to ${end} of ${total}` : "Nothing matches";
    previous.disabled = first === 0;
    next.disabled = first + data.page >= found.length;
  }

  function filter() {
    const words = search.value.toLowerCase().split(/\s+/).filter(Boolean);
    found = words.reduce((rows, word) => matching(rows, data.columns, word), ordered);
    show(0);
  }

  headings.forEach((heading, at) =>
    heading.addEventListener("click", () => {
      const ascending = heading.ariaSort !== "ascending";
      for (const other of headings) other.ariaSort = null;
      heading.ariaSort = ascending ? "ascending" : "descending";
      ordered = sorted(ordered, data.columns[at], ascending ? 1 : -1);
      filter();
    }),
  );
  search.addEventListener("input", filter);
  for (const button of [previous, next]) {
    button.addEventListener("click", () => show(first + Number(button.dataset.step) * data.page));
  }
  filter();
  box.querySelector(".controls").hidden = data.length <= data.page && box.id !== "hits-table";
  box.querySelector(".unscripted")?.remove();
  delete box.dataset.rows;
}

document.querySelectorAll(".table").forEach(enliven);
