// The low-rank matrix: dots for a small graph, and a heat map for a large one.

function drawMatrix(figure, m) {
  if (!m) return caption(figure, "No term was kept, so there is no low-rank matrix.");
  const size = 528, entry = (i, j) => (i >= j ? m.cells[(i * (i + 1)) / 2 + j] : entry(j, i)) ?? 0;
  const names = m.nodes?.map((node) => short(nodeName(node), 14));
  const font = Math.min(10, 430 / m.rows);
  const margin = names ? 16 + 0.62 * font * d3.max(names, (name) => name.length) : 30;
  const side = size - margin - 36, x = d3.scaleLinear([0, m.rows], [0, side]);
  const svg = canvas(figure, size, size);
  const plot = add(svg, "g", { transform: `translate(${margin + (size - margin - side) / 2},${margin})` });
  const legend = add(plot, "g", { transform: `translate(0,${side + 12})`, fill: soft });
  const how = names ? drawDots(plot, legend, m, entry, x, names, font) : drawHeat(plot, legend, m, entry, side);

  const blocks = m.blocks ?? [], wide = blocks.filter((b) => x(b.size) >= 3);
  const start = (b) => x(b.first), extent = (b) => x(b.size), fill = (b) => colour(b.community);
  add(plot, "rect", { width: side, height: side, fill: "none", stroke: rule });
  add(each(plot, wide), "rect", { x: start, y: start, width: extent, height: extent, fill: "none", stroke: ink, "stroke-width": names ? 0.9 : 0.5 });
  const about = (b) => `community ${b.community}: ${counted(b.size, member)}`;
  tip(add(each(plot, blocks), "rect", { x: start, y: -8, width: extent, height: 5, fill }), about);
  tip(add(each(plot, blocks), "rect", { y: start, x: -8, height: extent, width: 5, fill }), about);
  if (!names) {
    const named = blocks.filter((b) => x(b.size) >= 4 + 6 * String(b.community).length), middle = (b) => x(b.first + b.size / 2);
    add(each(plot, named), "text", { x: middle, y: -13, "text-anchor": "middle", "font-size": 10 }).text((b) => b.community);
    add(each(plot, named), "text", { y: middle, x: -12, dy: "0.35em", "text-anchor": "end", "font-size": 10 }).text((b) => b.community);
  }
  const s = data.spectrum, kept = s.keptTop + s.keptBottom * (s.keptTop ? 1 : 2);
  const sides = s.keptBottom ? ` less ${lowestTerms(s.keptBottom)}` : " within each side";
  caption(figure,
    sentence(`${s.keptTop ? "" : "minus "}${keptTerms(s)}${m.sided ? sides : ""}${data.options.power === 3 ? ", with the eigenvalues cubed" : ""}, ordered by community and then by importance, which is the diagonal`),
    "Red is affinity and blue antagonism.", how,
    mixed && s.keptBottom > 0 && "The terms from the bottom of the spectrum are not in it.",
    blocks.length > kept + 1 && `So few terms cannot set every community apart; later stages do that.`,
    s.scope !== "graph" && `It covers the ${s.scope}: ${counted(m.rows, member)}.`);
}

function drawDots(plot, legend, m, entry, x, names, font) {
  const cells = d3.cross(d3.range(m.rows), d3.range(m.rows), (i, j) => ({ i, j, value: entry(i, j) }));
  const largest = d3.max(cells, (c) => Math.abs(c.value)) || 1;
  const full = Math.min(x(0.56), 13), radius = (value) => full * Math.sqrt(Math.abs(value) / largest), centre = (i) => x(i + 0.5);
  const style = {
    r: (c) => radius(c.value), fill: (c) => (c.value > 0 ? red : "#fff"),
    stroke: (c) => (c.value > 0 ? "none" : blue), "stroke-width": Math.min(1, x(0.08)),
  };
  tip(add(each(plot, cells.filter((c) => Math.abs(c.value) > largest / 400)), "circle", { cx: (c) => centre(c.j), cy: (c) => centre(c.i), ...style }),
    (c) => `${nodeName(m.nodes[c.i])} and ${nodeName(m.nodes[c.j])}: ${rough(c.value)}`);

  const upright = font * 0.6 * d3.max(names, (name) => name.length) < x(1) + 1;
  add(each(plot, names), "text", { x: -11, y: (_, i) => centre(i), dy: "0.35em", "text-anchor": "end", "font-size": font }).text(String);
  add(each(plot, names), "text", upright
    ? { x: (_, i) => centre(i), y: -12, "text-anchor": "middle", "font-size": font * 0.9 }
    : { transform: (_, i) => `translate(${centre(i)},-11) rotate(-90)`, dy: "0.35em", "font-size": font }).text(String);

  const unit = +(largest * Math.min(1, (10 / full) ** 2)).toPrecision(1);
  const keys = [unit, unit / 4, -unit / 4, -unit].map((value, k) => ({ value, at: x(m.rows / 2) + 84 * (k - 1.8) }));
  add(each(legend, keys), "circle", { cx: (k) => k.at, cy: 9, ...style });
  add(each(legend, keys), "text", { x: (k) => k.at + radius(k.value) + 5, y: 9, dy: "0.35em" }).text((k) => rough(k.value));
  return "A dot's area is the size of its entry.";
}

function drawHeat(plot, legend, m, entry, side) {
  // Entries span orders of magnitude, so the scale is logarithmic away from 0. Where
  // there are blocks on the diagonal, a typical one gets a clear colour.
  const largest = d3.quantile(m.cells, 0.999, Math.abs) || 1;
  const typical = d3.median(d3.range(m.bins), (i) => Math.abs(entry(i, i)));
  const scale = d3.scaleSymlog([-largest, largest], [1, 0]).constant(Math.max(typical / 4, largest / 1e5)).clamp(true);
  const shade = d3.piecewise(d3.interpolateLab, ["#7f0d1a", red, "#f0957a", "#ffffff", "#8fbfdd", blue, "#0b3567"]);
  const bitmap = (width, height, level) => {
    const image = Object.assign(document.createElement("canvas"), { width, height }), pen = image.getContext("2d");
    const pixels = pen.createImageData(width, height), shades = d3.quantize(shade, 255).map((c) => d3.rgb(c));
    for (let k = 0; k < width * height; k++) {
      const { r, g, b } = shades[Math.round(254 * level(Math.floor(k / width), k % width))];
      pixels.data.set([r, g, b, 255], 4 * k);
    }
    pen.putImageData(pixels, 0, 0);
    return image.toDataURL();
  };
  add(plot, "image", { width: side, height: side, href: bitmap(m.bins, m.bins, (i, j) => scale(entry(i, j))) }).style("image-rendering", "pixelated");

  const bar = add(legend, "g", { transform: `translate(${side / 2 - 150},-2)` });
  add(bar, "image", { width: 300, height: 8, preserveAspectRatio: "none", href: bitmap(255, 1, (_, j) => 1 - j / 254) });
  const marks = [0, 0.25, 0.5, 0.75, 1];
  axis(bar, d3.axisBottom(d3.scaleLinear([0, 300])).tickValues(marks).tickFormat((t) => (t === 0.5 ? "0" : rough(+scale.invert(1 - t).toPrecision(2)))), 0, 8).select(".domain").remove();
  return "Colours follow a logarithmic scale." + (m.rows > m.bins ? ` A cell averages the entries between bins of about ${counted(Math.round(m.rows / m.bins), member)}.` : "");
}
