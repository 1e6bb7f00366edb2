// Searches, filters, sorts, pages and downloads a table.

const LONGEST_UNBROKEN = 14; // A longer name may break anywhere, so that every column stays in the window.

class Table {
  constructor(box) {
    Object.assign(this, JSON.parse(box.dataset.table), { box });
    this.shown = this.columns.filter((column) => column.shown);
    this.search = box.querySelector("input");
    this.menus = [...box.querySelectorAll("select")];
    this.latestRequest = 0;
  }

  async start() {
    [this.places] = await Promise.all([loadPlaces(this), loadColumns(this.shown)]);
    this.ordered = this.places.row;
    const headings = [...this.box.querySelectorAll("thead th")];
    headings.forEach((heading, at) => heading.addEventListener("click", () => this.sort(headings, at)));
    this.search.addEventListener("input", () => this.filter());
    for (const menu of this.menus) menu.addEventListener("change", () => this.filter());
    for (const button of this.box.querySelectorAll("[data-step]")) {
      button.addEventListener("click", () => this.show(this.first + Number(button.dataset.step) * this.pageRows));
    }
    this.box.querySelector("[data-download]").addEventListener("click", () => this.download());
    await this.filter();
    this.box.dataset.started = "";
    const controls = this.box.querySelector(".controls");
    controls.hidden = this.length <= this.pageRows && !("always" in controls.dataset);
    this.box.querySelector(".unscripted")?.remove();
  }

  code(column, row) {
    return column.codes[this.places[column.axis][row]];
  }

  // Sets the search and the menus by their names, and clears the rest.
  choose({ search = "", ...choices }) {
    this.search.value = search;
    for (const menu of this.menus) menu.value = choices[menu.name] ?? "";
    return this.filter();
  }

  async filter() {
    const request = ++this.latestRequest;
    const query = this.search.value.trim().toLowerCase();
    const choices = this.menus.map((menu, at) => this.filters[at][menu.selectedIndex - 1]).filter(Boolean);
    const searched = query ? this.columns.filter((column) => column.style !== "number") : [];
    await loadColumns([...searched, ...choices.flatMap(({ column, ranking }) => [column, ...ranking])]);
    if (request !== this.latestRequest) return;
    let rows = this.ordered;
    for (const { column, texts } of choices) {
      rows = this.keep(rows, [[column, column.texts.map((text) => texts.includes(text))]]);
    }
    for (const column of searched) column.lower ??= column.texts.map((text) => text.toLowerCase());
    // A word that is a whole entry finds only that: 8q, and not 18q.
    const isWhole = (word) => searched.some((column) => column.lower.includes(word));
    for (const word of isWhole(query) ? [query] : query.split(/\s+/).filter(Boolean)) {
      const matches = isWhole(word) ? (text) => text === word : (text) => text.includes(word);
      rows = this.keep(rows, searched.map((column) => [column, column.lower.map(matches)]));
    }
    const ranking = choices.find((choice) => choice.ranking.length)?.ranking;
    this.found = ranking && this.ordered === this.places.row ? this.byEffect(rows, ...ranking) : rows;
    this.show(0);
  }

  // Keeps the rows in which any of the columns has a wanted code.
  keep(rows, wantedByColumn) {
    const tests = wantedByColumn.filter(([, wanted]) => wanted.includes(true));
    return rows.filter((row) => tests.some(([column, wanted]) => wanted[this.code(column, row)] === true));
  }

  // The rows by a whole number that each is given. Ties keep the table's own order.
  orderedBy(rows, rank) {
    const keys = Float64Array.from(rows, (row) => rank(row) * this.length + row);
    return Int32Array.from(keys.sort(), (key) => key % this.length);
  }

  byEffect(rows, effect, support) {
    const count = effect.texts.length + 1;
    const isFrail = support.texts.map((text) => Number(plainNumber(text)) < this.fewestPatients);
    return this.orderedBy(rows, (row) => (isFrail[this.code(support, row)] ? 2 : 1) * count - this.code(effect, row));
  }

  // Missing values go last either way.
  sort(headings, at) {
    const ascending = headings[at].ariaSort !== "ascending";
    for (const heading of headings) heading.ariaSort = null;
    const column = this.shown[at];
    const count = column.texts.length;
    this.ordered = this.orderedBy(this.places.row, (row) => {
      const code = this.code(column, row);
      return code < 0 ? count : ascending ? code : count - 1 - code;
    });
    headings[at].ariaSort = ascending ? "ascending" : "descending";
    return this.filter();
  }

  show(first) {
    this.first = first;
    const rows = [...this.found.subarray(first, first + this.pageRows)];
    const [start, end, total] = [first + 1, first + rows.length, this.found.length].map((n) => n.toLocaleString("en"));
    this.box.querySelector("tbody").replaceChildren(...(rows.length ? rows.map(this.rowElement, this) : this.offer()));
    this.box.querySelector("output").textContent = rows.length ? `${start} to ${end} of ${total}` : "Nothing matches";
    const [previous, next] = this.box.querySelectorAll("[data-step]");
    previous.disabled = first === 0;
    next.disabled = first + this.pageRows >= this.found.length;
  }

  // A gene that is no hit is not in the table, and can still be looked up.
  offer() {
    const name = this.search.value.trim();
    if (!name || this.feature === null) return [];
    const button = element("button", { type: "button", className: "link" }, `Look up ${name} in every cohort`);
    button.dataset.query = name;
    return [element("tr", {}, element("td", { colSpan: this.shown.length }, button))];
  }

  rowElement(row) {
    const unselected = new Set();
    const cells = this.shown.map((column) => {
      const text = column.texts[this.code(column, row)];
      if (column.style === "call" && column.group && text === undefined) unselected.add(column.group);
      const cell = valueCell(column, text, this.missing);
      cell.classList.toggle("faint", text === undefined || unselected.has(column.group));
      if (column.style === "gene") cell.replaceChildren(geneButton(text, this.places.feature[row]));
      if (column.style === "locus" && text !== undefined) {
        const cohort = this.columns.find(({ axis }) => axis === "cohort").texts?.[this.places.cohort[row]];
        cell.replaceChildren(element("a", { href: "#hits" }, text));
        Object.assign(cell.firstChild.dataset, { search: text, cohort: cohort ?? "" });
      }
      return cell;
    });
    return element("tr", {}, ...cells);
  }

  async download() {
    await loadColumns(this.columns);
    const fields = this.columns.map((column) => column.texts.map(column.style === "number" ? plainNumber : textField));
    const lines = [`${this.columns.map((column) => textField(column.name)).join("\t")}\n`];
    for (const row of this.found) {
      lines.push(`${this.columns.map((column, at) => fields[at][this.code(column, row)] ?? "NA").join("\t")}\n`);
    }
    const href = URL.createObjectURL(new Blob(lines, { type: "text/tab-separated-values" }));
    element("a", { href, download: `${this.box.dataset.name}.tsv` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }
}

function valueCell(column, text, missing) {
  const cell = element("td", { className: column.style }, text ?? (column.style === "note" ? "" : missing));
  cell.classList.toggle("long", text?.length > LONGEST_UNBROKEN);
  if (column.style === "call" && text !== undefined) cell.dataset.call = text;
  return cell;
}

// As in daskglobal's own tables, an apostrophe keeps a spreadsheet from running a name as a formula.
function textField(text) {
  const marked = /^ *[=+\-@\t\r]/.test(text) ? `'${text}` : text;
  return /["\t\r\n]/.test(marked) ? `"${marked.replaceAll('"', '""')}"` : marked;
}
