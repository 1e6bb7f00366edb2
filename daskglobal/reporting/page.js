// Starts the tables and the look-up, and links them to each other.

async function startPage() {
  const tables = [...document.querySelectorAll(".table")].map((box) => new Table(box));
  const hits = tables.find((table) => table.box.id === "hits-table");
  const dialog = document.querySelector("dialog");
  const lookUp = new LookUp(dialog);
  await Promise.all(tables.map((table) => table.start()));

  const bar = document.getElementById("look-up");
  const input = bar.querySelector("input");
  input.addEventListener("input", () => lookUp.suggest(input.value, bar.querySelector("datalist")));
  input.addEventListener("keydown", (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault(); // The same key would go on to press the dialog's Close button.
    lookUp.search(input.value);
  });
  bar.querySelector("button").addEventListener("click", () => lookUp.search(input.value));
  bar.hidden = false;

  document.addEventListener("click", ({ target }) => {
    if (target.matches("button[data-feature]")) lookUp.show(Number(target.dataset.feature));
    else if (target.matches("button[data-query]")) lookUp.search(target.dataset.query);
    else if (target.matches("a[data-cohort]")) hits.choose({ ...target.dataset });
    else if (target === dialog || target.matches("dialog .close")) dialog.close();
  });
  document.body.dataset.ready = "";
}

startPage();
