// What the figures share. The user's text enters the page only through text().
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const sameParty = data.options.mode === "multipartite";
const signed = data.frustration !== null, mixed = data.options.mode === "mixed";
const ink = "#1d232b", soft = "#5d6773", rule = "#c5cbd3", red = "#c0272d", blue = "#2166ac";

const palette = [
  "#4e79a7", "#f28e2b", "#59a14f", "#b07aa1", "#e15759", "#76b7b2", "#edc948", "#9c755f", "#ff9da7", "#499894",
  "#a0cbe8", "#ffbe7d", "#8cd17d", "#d4a6c8", "#d37295", "#b6992d", "#86bcb6", "#d7b5a6", "#f1ce63", "#79706e",
];
// A community's place by size is its number, unless --init handed on earlier numbers.
const places = new Map((data.communities ?? []).map((c, place) => [c.id, place]));
const colour = (community) => palette[places.get(community)] ?? "#bcc2ca";
const labelColour = (community) => (d3.lab(colour(community)).l < 62 ? "#fff" : ink);

const whole = d3.format(",");
const fixed = (digits) => d3.format(`.${digits}f`);
const rough = (x) => (x !== 0 && (Math.abs(x) < 1e-3 || Math.abs(x) >= 1e9) ? d3.format(".2~e") : d3.format(",.3~r"))(x);
const amount = (x) => (Number.isInteger(x) && x < 1e11 ? whole(x) : rough(x));
const counted = (n, one, many = one + "s") => `${whole(n)} ${n === 1 ? one : many}`;
const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1) + ".";
const nodeName = (node) => (node.role ? `${node.name} (${node.role})` : node.name);

// A directed graph's nodes count once in each role.
const member = data.options.directed ? "node role" : "node";

function short(text, most) {
  const letters = Array.from(text);
  return letters.length > most ? letters.slice(0, most - 1).join("") + "…" : text;
}

const lowestTerms = (count) => (count === 1 ? "the lowest term" : `the lowest ${count} terms`);

// keptTerms names the terms at the end of the spectrum that the run used.
function keptTerms({ first, keptTop, keptBottom }) {
  if (!keptTop) return lowestTerms(keptBottom);
  return first === keptTop ? `term ${first}` : `terms ${first}–${keptTop}`;
}

// add appends an element with attributes. Figures are styled by attributes alone, so
// that they look the same when saved.
function add(parent, name, attributes = {}) {
  const element = parent.append(name);
  for (const [key, value] of Object.entries(attributes)) element.attr(key, value);
  return element;
}

const each = (parent, items) => parent.append("g").selectAll().data(items).enter();
const tip = (selection, text) => selection.append("title").text(text);
const caption = (figure, ...parts) => figure.append("figcaption").text(parts.filter(Boolean).join(" "));

// canvas adds a drawing to a figure, and a button that saves it.
function canvas(figure, width, height) {
  const heading = figure.select("h2");
  const svg = add(figure, "svg", {
    viewBox: `0 0 ${width} ${height}`, width, height, role: "img", "aria-label": heading.text(),
    "font-family": "Helvetica, Arial, sans-serif", "font-size": 11, fill: ink,
  });
  heading.append("button").text("Save as SVG").on("click", () => {
    const link = document.createElement("a");
    // A name can hold control characters, and XML cannot.
    const text = new XMLSerializer().serializeToString(svg.node()).replace(/[^\t\n\r -\ufffd]/g, "\ufffd");
    link.href = URL.createObjectURL(new Blob([text], { type: "image/svg+xml" }));
    link.download = figure.attr("id") + ".svg";
    link.click();
  });
  return svg;
}

function axis(svg, generator, x, y) {
  return add(svg, "g", { transform: `translate(${x},${y})`, color: soft })
    .call(generator.tickSize(4).tickSizeOuter(0)).attr("font-family", null).attr("font-size", null);
}

// table draws rows under columns of {title, value, and format or draw}. A click on a
// title sorts by its value.
function table(figure, rows, columns) {
  const element = figure.append("div").classed("scroll", true).append("table");
  const heads = element.append("thead").append("tr").selectAll().data(columns).enter().append("th").classed("number", (c) => !!c.format);
  const lines = element.append("tbody").selectAll().data(rows).enter().append("tr");
  for (const column of columns) {
    const cells = lines.append("td").classed("number", !!column.format);
    if (column.format) cells.text((row) => column.format(column.value(row)));
    else cells.each(function (row) { column.draw(d3.select(this), row); });
  }
  const collator = new Intl.Collator(undefined, { numeric: true });
  heads.append("button").text((c) => c.title).on("click", function (_, column) {
    const head = d3.select(this.parentNode), before = head.attr("aria-sort");
    const rising = before ? before === "descending" : !column.format;
    heads.attr("aria-sort", null);
    head.attr("aria-sort", rising ? "ascending" : "descending");
    lines.sort((a, b) => {
      const x = column.value(a), y = column.value(b);
      return (rising ? 1 : -1) * (typeof x === "string" ? collator.compare(x, y) : x - y);
    });
  });
}

const chip = (parent, community) => parent.append("span").classed("chip", true).style("--colour", colour(community)).text(community);

function writeNode(parent, node) {
  parent.append("bdi").text(node.name);
  if (node.role) parent.append("small").text(" " + node.role);
}
