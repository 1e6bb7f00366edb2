// Unpacks the page's columns on first use. packing.py describes their blocks.
"use strict";

const unpackedBlocks = new Map();

function fromBase64(text) {
  if (Uint8Array.fromBase64) return Uint8Array.fromBase64(text);
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = binary.charCodeAt(at);
  return bytes;
}

async function unpackBlock(number) {
  const { readable, writable } = new DecompressionStream("gzip");
  const writer = writable.getWriter();
  writer.write(fromBase64(document.getElementById(`block-${number}`).textContent));
  writer.close();
  const bytes = new Uint8Array(await new Response(readable).arrayBuffer());
  const start = bytes.indexOf(10) + 1;
  const { texts, width } = JSON.parse(new TextDecoder().decode(bytes.subarray(0, start)));
  const codes = new Int32Array((bytes.length - start) / width).fill(-1);
  for (let plane = 0; plane < width; plane++) {
    const offset = start + plane * codes.length;
    for (let at = 0; at < codes.length; at++) codes[at] += bytes[offset + at] << (8 * plane);
  }
  return { texts, codes };
}

function block(number) {
  if (!unpackedBlocks.has(number)) unpackedBlocks.set(number, unpackBlock(number));
  return unpackedBlocks.get(number);
}

// Gives each column its texts and codes.
function loadColumns(columns) {
  return Promise.all(columns.map(async (column) => Object.assign(column, await block(column.block))));
}

// For each row of a table, its place along each axis that a column can have.
async function loadPlaces(table) {
  const row = new Int32Array(table.length);
  for (let at = 0; at < row.length; at++) row[at] = at;
  const codes = async (number) => (number === null ? new Int32Array(table.length) : (await block(number)).codes);
  const [feature, cohort] = await Promise.all([codes(table.feature), codes(table.cohort)]);
  const cell = new Int32Array(table.length);
  for (let at = 0; at < cell.length; at++) cell[at] = feature[at] * table.cohortCount + cohort[at];
  return { row, feature, cohort, cell };
}

// A number as the page writes it, in the spelling that programs read.
function plainNumber(text) {
  const plain = text.replaceAll(",", "").replace("−", "-").replace(/^[+<]/, "");
  return plain.endsWith("%") ? String(Number(`${plain.slice(0, -1)}e-2`)) : plain;
}

// Names from users' files enter the page only through here, as text.
function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function geneButton(name, feature) {
  const button = element("button", { type: "button", className: "link" }, name);
  button.dataset.feature = feature;
  return button;
}
