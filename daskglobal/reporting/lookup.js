// Shows one gene in every cohort, with its forest plot. lookup.py describes the columns.

const FOREST_WIDTH = 230;
const FOREST_ROW = 22;
const MOST_SUGGESTIONS = 12;
// The columns that follow the slope, in this order. A set's further columns come after them.
const LEADING_ROLES = ["direction", "explained", "p", "p_deep", "selecting"];
const SPECIAL_ROLES = ["status", "patients", "call", "slope", "slope_margin", "bound", "n_support", "lead"];

class LookUp {
  constructor(dialog) {
    Object.assign(this, JSON.parse(dialog.dataset.lookup), { dialog });
  }

  // The features whose name or identifier is the query, and those where it is only a part.
  async find(query) {
    const columns = await loadColumns([this.features.gene, this.features.feature]);
    const bare = (text) => text.trim().toLowerCase().replace(/^(ens[a-z]*\d+)\.\d+$/, "$1");
    this.keys ??= Array.from(columns[0].codes, (_, feature) => {
      const names = columns.map((column) => column.texts[column.codes[feature]] ?? "");
      return [...names, ...names[1].split("|")].map(bare);
    });
    const word = bare(query);
    const where = (matches) => this.keys.flatMap((keys, feature) => (keys.some(matches) ? [feature] : []));
    const partial = new Set([...where((key) => key.startsWith(word)), ...where((key) => key.includes(word))]);
    return { exact: where((key) => key === word), partial: [...partial].slice(0, MOST_SUGGESTIONS) };
  }

  featureText(role, feature) {
    const column = this.features[role];
    return column.texts[column.codes[feature]];
  }

  async suggest(query, list) {
    const { partial } = query.trim() ? await this.find(query) : { partial: [] };
    list.replaceChildren(...partial.map((feature) => element("option", { value: this.featureText("gene", feature) })));
  }

  async search(query) {
    if (!query.trim()) return;
    const { exact, partial } = await this.find(query);
    if (exact.length === 1) return this.show(exact[0]);
    const heading = exact.length ? `${query} stands for several` : `This result has no ${this.noun} ${query}`;
    const items = (exact.length ? exact : partial).map((feature) => {
      const names = new Set([this.featureText("gene", feature), this.featureText("feature", feature)]);
      return element("li", {}, geneButton([...names].join(" · "), feature));
    });
    this.open(element("h2", {}, heading), ...(items.length ? ["Did you mean:", element("ul", {}, ...items)] : []));
  }

  open(...content) {
    this.dialog.querySelector(".content").replaceChildren(...content);
    if (!this.dialog.open) this.dialog.showModal();
    this.dialog.scrollTop = 0;
  }

  async show(feature) {
    const byRole = [this.features, this.ofHits, ...this.sets.flatMap((set) => [set.columns, set.pooled])];
    await loadColumns([...byRole.flatMap(Object.values), ...this.combined]);
    this.hitPlaces ??= await loadPlaces(this.hits);
    // For each cohort, a function that gives a column's text for this gene.
    const readers = this.cohorts.map((_, cohort) => {
      const cell = feature * this.cohorts.length + cohort;
      const places = { feature, cohort, cell, row: this.hitPlaces.cell.indexOf(cell) };
      return (column) => column?.texts[column.codes[places[column.axis]]];
    });
    const [name, ...about] = ["gene", "feature", "arm", "position"].map((role) => this.featureText(role, feature));
    const figures = document.querySelectorAll(`figure[data-feature="${feature}"] img`);
    const howToDraw = `To draw its patients and its window, give dg.plots.gene the result of dg.explain for ${name}.`;
    this.open(
      element("h2", {}, name, element("small", {}, about.filter((text) => text && text !== name).join(" · "))),
      ...this.sets.flatMap((set) => this.setPart(set, readers)),
      ...(this.withoutSlopes ? [element("p", { className: "key" }, this.withoutSlopes)] : []),
      ...this.furtherPart(readers),
      ...(figures.length ? [...figures].map((image) => image.cloneNode()) : [element("p", { className: "key" }, howToDraw)]),
    );
  }

  setPart({ name, colour, slopeMeaning, columns, pooled, cautions }, readers) {
    const rest = Object.keys(columns).filter((role) => ![...LEADING_ROLES, ...SPECIAL_ROLES].includes(role));
    const roles = [...LEADING_ROLES, "n_support", ...rest, "lead"].filter((role) => role in columns);
    const tested = readers.flatMap((read, cohort) => (read(columns.status) === undefined ? [cohort] : []));
    const untested = this.untestedNote(readers.map((read) => read(columns.status)));
    if (!tested.length) return [element("h3", {}, name), ...untested];

    const interval = (read, { slope, slope_margin }) =>
      read(slope) && read(slope_margin) && {
        text: `${read(slope)} ± ${read(slope_margin)}`,
        centre: Number(plainNumber(read(slope))),
        margin: Number(plainNumber(read(slope_margin))),
      };
    const intervals = tested.map((cohort) => interval(readers[cohort], columns));
    const forest = intervals.some(Boolean) && new Forest(intervals.filter(Boolean), colour);
    const slopeCells = (drawing, text) => [element("td", { className: "forest" }, drawing), numberCell(text)];
    let hasFrail = false;
    const rows = tested.map((cohort, at) => {
      const read = readers[cohort];
      const isFrail = Number(plainNumber(read(columns.n_support) ?? "NaN")) < this.fewestPatients;
      hasFrail ||= isFrail;
      const prefix = (role) => (columns[role].title === "p_deep" && read(columns.bound)) || "";
      const cell = (role) => valueCell(columns[role], read(columns[role]) && prefix(role) + read(columns[role]), this.missing);
      return element(
        "tr",
        {},
        element("th", { scope: "row", className: "text" }, this.cohorts[cohort]),
        numberCell(read(columns.patients) ?? this.missing),
        valueCell(columns.call, read(columns.call), read(columns.selecting) ? "no hit" : this.missing),
        ...(forest ? slopeCells(forest.square(intervals[at], isFrail), intervals[at]?.text ?? this.missing) : []),
        ...roles.map(cell),
      );
    });
    const footer = (label, cells, words = "") =>
      element(
        "tr",
        { className: "footer" },
        element("th", { colSpan: 3 }, label),
        ...cells,
        element("td", { colSpan: roles.length, className: "text" }, words),
      );
    const mean = forest && intervals.filter(Boolean).length > 1 && interval(readers[0], pooled);
    if (mean) {
      const [q, i2, different] = [pooled.q, pooled.i2, pooled.q_heterogeneity].map(readers[0]);
      const words = `Test of no effect: q = ${q}.${i2 ? ` Heterogeneity: I² = ${i2}, q = ${different}.` : ""}`;
      rows.push(footer("Pooled", slopeCells(forest.diamond(mean), mean.text), words.replaceAll("= <", "< ")));
    }
    if (forest) rows.push(footer("", slopeCells(forest.axis(), "")));
    const headings = [
      { title: "Cohort" },
      { title: "Patients", style: "number" },
      { title: "Call", style: "call" },
      ...(forest ? [{ title: "" }, { title: "Slope ± 95%", style: "number" }] : []),
      ...roles.map((role) => columns[role]),
    ];
    const key = [
      slopeMeaning,
      hasFrail ? `A hollow square rests on fewer than ${this.fewestPatients} patients.` : "",
      mean ? "The pooled interval allows the cohorts to differ, so with few of them it can run off the axis." : "",
    ].join(" ");
    const notes = forest ? [key, ...cautions].map((line) => element("p", { className: "key" }, line)) : [];
    return [element("h3", {}, name), tableOf(headings, rows), ...untested, ...notes];
  }

  untestedNote(statuses) {
    const parts = [...new Set(statuses.filter(Boolean))].map((status) => {
      const cohorts = this.cohorts.filter((_, cohort) => statuses[cohort] === status);
      return `${cohorts.join(", ")} (${status.replaceAll("_", " ")})`;
    });
    return parts.length ? [element("p", { className: "key" }, `Not tested in ${parts.join("; ")}.`)] : [];
  }

  // The tests that combine sets, and what the table of hits says of the gene.
  furtherPart(readers) {
    const columns = [...this.combined, ...Object.values(this.ofHits)].filter((column) => readers.some((read) => read(column)));
    const rows = readers.flatMap((read, cohort) => {
      const cells = columns.map((column) => valueCell(column, read(column), this.missing));
      const name = element("th", { scope: "row", className: "text" }, this.cohorts[cohort]);
      return columns.some(read) ? [element("tr", {}, name, ...cells)] : [];
    });
    const headings = columns.map((column) => (this.combined.includes(column) ? { ...column, title: column.name } : column));
    return rows.length ? [element("h3", {}, "All sets"), tableOf([{ title: "Cohort" }, ...headings], rows, "narrow")] : [];
  }
}

function numberCell(text) {
  return element("td", { className: "number" }, text);
}

function tableOf(headings, rows, className = "") {
  const cells = headings.map(({ title, style = "", hint = "" }) => element("th", { className: style, title: hint }, title));
  const head = element("thead", {}, element("tr", {}, ...cells));
  return element("div", { className: "scroll" }, element("table", { className }, head, element("tbody", {}, ...rows)));
}

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

// The rows of a forest plot, on one scale that holds 0 and every cohort's interval.
class Forest {
  constructor(intervals, colour) {
    this.colour = colour;
    this.low = Math.min(0, ...intervals.map(({ centre, margin }) => centre - margin));
    this.high = Math.max(0, ...intervals.map(({ centre, margin }) => centre + margin));
    this.narrowest = Math.min(...intervals.map(({ margin }) => margin));
  }

  x(value) {
    return 14 + ((value - this.low) / (this.high - this.low || 1)) * (FOREST_WIDTH - 28);
  }

  row(...shapes) {
    const zero = shape("line", { x1: this.x(0), x2: this.x(0), y1: 0, y2: FOREST_ROW, stroke: "#8a8a8a" });
    return shape("svg", { width: FOREST_WIDTH, height: FOREST_ROW, "aria-hidden": true }, zero, ...shapes);
  }

  square(interval, isHollow) {
    if (!interval) return this.row();
    const { centre, margin } = interval;
    const [y, side, stroke] = [FOREST_ROW / 2, 5 + 5 * (this.narrowest / margin || 0), this.colour];
    const corner = { x: this.x(centre) - side / 2, y: y - side / 2 };
    return this.row(
      shape("line", { x1: this.x(centre - margin), x2: this.x(centre + margin), y1: y, y2: y, stroke, "stroke-width": 1.5 }),
      shape("rect", { ...corner, width: side, height: side, stroke, fill: isHollow ? "#fff" : stroke }),
    );
  }

  // An interval that is too wide for the axis becomes a line, with arrows where it runs off.
  diamond({ centre, margin }) {
    const [y, left, middle, right] = [FOREST_ROW / 2, ...[centre - margin, centre, centre + margin].map(this.x, this)];
    const polygon = (...corners) => shape("polygon", { points: corners.join(" "), fill: "#222" });
    const spanning = (from, to) => polygon([from, y], [middle, y - 6], [to, y], [middle, y + 6]);
    if (left >= 0 && right <= FOREST_WIDTH) return this.row(spanning(left, right));
    const arrow = (tip, base) => polygon([tip, y], [base, y - 3.5], [base, y + 3.5]);
    return this.row(
      shape("line", { x1: Math.max(left, 2), x2: Math.min(right, FOREST_WIDTH - 2), y1: y, y2: y, stroke: "#222" }),
      spanning(middle - 6, middle + 6),
      left < 0 ? arrow(0, 7) : "",
      right > FOREST_WIDTH ? arrow(FOREST_WIDTH, FOREST_WIDTH - 7) : "",
    );
  }

  axis() {
    const rough = (this.high - this.low || 1) / 4.5;
    const step = [1, 2, 5, 10].map((factor) => factor * 10 ** Math.floor(Math.log10(rough))).find((size) => size >= rough);
    const marks = [shape("line", { x1: this.x(this.low), x2: this.x(this.high), y1: 0.5, y2: 0.5, stroke: "#222" })];
    for (let count = Math.ceil(this.low / step); count * step <= this.high; count++) {
      const [x, label] = [this.x(count * step), String(Number((count * step).toPrecision(6))).replace("-", "−")];
      marks.push(shape("line", { x1: x, x2: x, y1: 0, y2: 4, stroke: "#222" }));
      marks.push(shape("text", { x, y: 16, "text-anchor": "middle", "font-size": 11 }, label));
    }
    return shape("svg", { width: FOREST_WIDTH, height: FOREST_ROW }, ...marks);
  }
}
