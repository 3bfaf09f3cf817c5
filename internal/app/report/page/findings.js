// The figures that only some options give: linkage, confidence, and the changes since --init.

// balances returns, for every two mapped communities, their positive less their negative
// weight, as a share of both.
function balances() {
  const balance = (positive, negative) => (positive + negative > 0 ? (positive - negative) / (positive + negative) : null);
  const mapped = data.communities.slice(0, data.mapped);
  const rows = mapped.map((c, i) => mapped.map((_, j) => (i === j ? balance(c.inside, c.against ?? 0) : null)));
  for (const l of data.links ?? []) rows[l.source][l.target] = rows[l.target][l.source] = balance(l.weight, l.against ?? 0);
  return rows;
}

// A scale takes a value to a level from -1, which is blue, to 1, which is red.
const againstChance = {
  level: (ratio) => Math.log2(ratio) / 3, keys: [1 / 8, 1 / 2, 1, 2, 8], format: (ratio) => d3.format(ratio < 1 ? ".2~f" : ".3~r")(ratio),
  words: "The weight between two communities, as a multiple of what their degrees lead one to expect. Red pairs link more than by chance, and blue ones less.",
};
const bySign = {
  level: Number, keys: [-1, -0.5, 0, 0.5, 1], format: d3.format(".2~f"),
  words: "The positive less the negative weight between two communities, as a share of both. Red pairs are on good terms, and blue ones opposed.",
};

function drawLinkage(figure) {
  if (data.count < 2 || !(data.linkage || signed)) return figure.remove();
  const rows = data.linkage ?? balances(), scale = data.linkage ? againstChance : bySign;
  const ids = rows.map((_, k) => data.communities[k].id), margin = 44, side = Math.min(440, 64 * rows.length), step = side / rows.length;
  const shade = d3.scaleLinear([-1, 0, 1], [blue, "#fff", red]).interpolate(d3.interpolateLab).clamp(true);
  const fill = (value) => (value === null ? "#f0f2f4" : shade(Math.max(-1, scale.level(value))));
  const svg = canvas(figure, 528, side + margin + 30), plot = add(svg, "g", { transform: `translate(${(528 - side) / 2},${margin - 16})` });
  const cells = rows.flatMap((row, i) => row.map((value, j) => ({ i, j, value }))), middle = (k) => step * (k + 0.5);
  tip(add(each(plot, cells), "rect", { x: (c) => step * c.j, y: (c) => step * c.i, width: step, height: step, fill: (c) => fill(c.value), stroke: "#fff", "stroke-width": step / 40 }),
    (c) => `communities ${ids[c.i]} and ${ids[c.j]}: ${c.value === null ? "no edge" : scale.format(c.value)}`);
  add(each(plot, cells.filter((c) => step >= 30 && c.value !== null)), "text", {
    x: (c) => middle(c.j), y: (c) => middle(c.i), dy: "0.35em", "text-anchor": "middle", "pointer-events": "none",
    fill: (c) => (d3.lab(fill(c.value)).l < 62 ? "#fff" : ink),
  }).text((c) => scale.format(c.value));

  const along = (_, k) => step * k, font = Math.min(11, step * 0.7);
  add(each(plot, ids), "rect", { x: along, y: -8, width: step, height: 5, fill: (id) => colour(id) });
  add(each(plot, ids), "rect", { y: along, x: -8, height: step, width: 5, fill: (id) => colour(id) });
  add(each(plot, ids), "text", { x: (_, k) => middle(k), y: -13, "text-anchor": "middle", "font-size": font }).text(String);
  add(each(plot, ids), "text", { y: (_, k) => middle(k), x: -12, dy: "0.35em", "text-anchor": "end", "font-size": font }).text(String);
  const keys = add(each(svg, scale.keys), "g", { transform: (_, k) => `translate(${124 + 60 * k},${side + margin + 2})` });
  add(keys, "rect", { width: 12, height: 12, fill, stroke: rule });
  add(keys, "text", { x: 17, y: 10, fill: soft }).text(scale.format);
  caption(figure, scale.words, rows.length < data.count && `These are the ${rows.length} largest of ${whole(data.count)}.`);
}

function drawConfidence(figure, c) {
  if (!c) return figure.remove();
  const svg = canvas(figure, 528, 240), width = 1 / c.bins.length;
  const x = d3.scaleLinear([0, 1], [56, 516]), y = d3.scaleLinear([0, d3.max(c.bins) || 1], [204, 10]).nice();
  tip(add(each(svg, c.bins), "rect", { x: (_, k) => x(k * width) + 1, width: x(width) - x(0) - 2, y, height: (count) => y(0) - y(count), fill: palette[0] }),
    (count, k) => `${fixed(2)(k * width)} to ${fixed(2)((k + 1) * width)}: ${counted(count, member)}`);
  axis(svg, d3.axisBottom(x), 0, y(0));
  axis(svg, d3.axisLeft(y).tickValues(y.ticks(5).filter(Number.isInteger)).tickFormat(whole), x(0), 0);
  add(svg, "text", { x: x(0.5), y: 237, "text-anchor": "middle", fill: soft }).text(`${member}s by their confidence`);
  caption(figure, `The mean confidence is ${fixed(3)(c.mean)}.`, c.meaning);
}

function writeChanges(figure, c) {
  if (!c) return figure.remove();
  const kinds = ["born", "ended", "split", "merged"], count = (kind) => c.counts[kind] ?? 0;
  figure.append("p").classed("trail", true).text(
    `${counted(c.kept, member)} kept their number, ${whole(c.moved)} moved and ${whole(c.added)} joined. ` +
    `Communities: ${kinds.map((kind) => `${whole(count(kind))} ${kind}`).join(", ")}.`);
  const side = (title, key, write) => ({
    title, value: (e) => e[key]?.[0] ?? -1,
    draw: (cell, e) => {
      for (const id of e[key] ?? []) write(cell, id).classed("share", true);
      if (e.more && e[key].length > 1) cell.append("small").text(`and ${whole(e.more)} more`);
    },
  });
  if (c.events) {
    table(figure, c.events, [
      { title: "Change", value: (e) => e.kind, draw: (cell, e) => cell.text(e.kind) },
      side("Before", "before", (cell, id) => cell.append("span").text(id)), side("Now", "after", (cell, id) => opener(cell, [id])),
    ]);
  }
  caption(figure,
    c.warm ? "The run started from the earlier communities, and so has no spectrum, low-rank matrix or gateway links to show."
      : `The run started afresh, since ${c.reason}.`,
    (c.events?.length ?? 0) < d3.sum(kinds, count) && "The table has the first of each kind, and the summary has them all.");
}
