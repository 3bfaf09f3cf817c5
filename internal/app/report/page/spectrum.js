// The eigenvalues, with the gap and the noise edge.

function drawSpectrum(figure, s) {
  if (!s) return caption(figure, "There are no edges to take a spectrum of.");
  const width = 1096, height = 250, left = 52, right = 20, top = 26, bottom = 38;
  const head = s.top ?? [], tail = s.bottom ?? [];
  const skipped = s.rows - head.length - tail.length;
  const pause = skipped > 0 ? Math.max(1, Math.round((head.length + tail.length) / 14)) : 0;
  const points = [
    ...head.map((value, k) => ({ value, index: k + 1, at: k })),
    ...tail.map((value, k) => ({ value, index: s.rows - tail.length + k + 1, at: head.length + pause + k })),
  ];
  for (const p of points) p.rough = s.rough?.includes(p.index);
  for (const p of points) p.kept = (p.index >= s.first && p.index <= s.keptTop) || p.index > s.rows - s.keptBottom;

  const slots = head.length + pause + tail.length, edge = s.noiseEdge;
  const x = d3.scaleLinear([-0.7, slots - 0.3], [left, width - right]), step = x(1) - x(0);
  const [low, high] = d3.extent([...points.map((p) => p.value), edge, -edge]), room = (high - low) / 16 || 1;
  const y = d3.scaleLinear([low - room, high + room], [height - bottom, top]);
  const svg = canvas(figure, width, height);

  if (edge > 0) {
    add(svg, "rect", { x: left, width: width - left - right, y: y(edge), height: y(-edge) - y(edge), fill: "#f0f2f4" });
    add(each(svg, [edge, -edge]), "line", { x1: left, x2: width - right, y1: y, y2: y, stroke: soft, "stroke-dasharray": "4 3", "stroke-width": 0.8 });
  }
  add(svg, "line", { x1: left, x2: width - right, y1: y(0), y2: y(0), stroke: rule });
  axis(svg, d3.axisLeft(y).ticks(6).tickFormat(rough), left, 0);
  const every = Math.ceil((String(s.rows).length * 8 + 14) / step), early = Math.ceil(24 / step);
  const ticks = new Map(points.filter((p) => (p.at < head.length ? p.at % early : (s.rows - p.index) % every) === 0).map((p) => [p.at, p.index]));
  axis(svg, d3.axisBottom(x).tickValues(ticks.keys()).tickFormat((at) => whole(ticks.get(at))), 0, height - bottom);
  add(svg, "text", { x: (left + width) / 2, y: height - 3, "text-anchor": "middle", fill: soft }).text("index, by falling eigenvalue");
  add(svg, "text", { transform: `translate(10,${y.range().reduce((a, b) => a + b) / 2}) rotate(-90)`, "text-anchor": "middle", fill: soft }).text("eigenvalue");
  if (pause) {
    const middle = x(head.length + (pause - 1) / 2);
    add(svg, "rect", { x: middle - 4, width: 8, y: top, height: height - bottom - top + 2, fill: "#fff" });
    add(each(svg, [-4, 4]), "path", { d: (dx) => `M${middle + dx - 2},${height - bottom + 5}l4,-10`, stroke: soft });
  }
  if (edge > 0) add(svg, "text", { x: width - right - 4, y: y(edge) - 5, "text-anchor": "end", fill: soft }).text(`noise edge ±${rough(edge)}`);

  for (const [last, next, side] of [[s.keptTop, s.keptTop + 1, 1], [s.rows - s.keptBottom + 1, s.rows - s.keptBottom, -1]]) {
    const a = points.find((p) => p.index === last), b = points.find((p) => p.index === next);
    if (!a || !b) continue;
    const at = x((a.at + b.at) / 2);
    add(svg, "line", { x1: at, x2: at, y1: y(a.value), y2: height - bottom, stroke: rule });
    add(svg, "path", { d: `M${at - 4},${y(a.value)}h8m-4,0V${y(b.value)}m-4,0h8`, stroke: ink, "stroke-width": 1.4, fill: "none" });
    add(svg, "text", { x: at + 7 * side, y: y(a.value) + (side > 0 ? -9 : 16), "text-anchor": side > 0 ? "start" : "end", "font-weight": "bold" })
      .text(`gap ${b.rough ? "≈ " : ""}${rough(Math.abs(a.value - b.value))}`);
  }
  const hue = (p) => (p.value < 0 ? blue : red), radius = Math.max(1.5, Math.min(4.5, step / 2.6));
  tip(add(each(svg, points.filter((p) => !p.rough)), "circle", {
    cx: (p) => x(p.at), cy: (p) => y(p.value), r: radius, "stroke-width": 1.2,
    fill: (p) => (p.kept ? hue(p) : "#fff"), stroke: (p) => (p.kept ? hue(p) : soft),
  }), (p) => `eigenvalue ${whole(p.index)}: ${rough(p.value)}`);

  const diamond = (x, y) => `M${x},${y - 5}l5,5l-5,5l-5,-5Z`, outline = { fill: "#fff", stroke: soft, "stroke-width": 1.2 };
  tip(add(each(svg, points.filter((p) => p.rough)), "path", { d: (p) => diamond(x(p.at), y(p.value)), ...outline }),
    (p) => `eigenvalue ${whole(p.index)}: roughly ${d3.format(".2~r")(p.value)}`);
  if (s.rough) {
    add(svg, "path", { d: diamond(width - 242, 9), ...outline });
    add(svg, "text", { x: width - 232, y: 13, fill: soft }).text("rough estimate");
  }

  const keptHue = s.keptTop ? red : blue;
  [["kept", keptHue, keptHue], ["not kept", "#fff", soft]].forEach(([text, fill, stroke], k) => {
    add(svg, "circle", { cx: width - 122 + 56 * k, cy: 9, r: 4, fill, stroke, "stroke-width": 1.2 });
    add(svg, "text", { x: width - 113 + 56 * k, y: 13, fill: soft }).text(text);
  });
  const outside = d3.max([head.filter((v) => v > edge), tail.filter((v) => v < -edge), head.filter((v) => v < -edge)], (list) => list.length);
  caption(figure,
    `Eigenvalues of the ${data.options.matrix} matrix of the ${s.scope}${data.options.directed ? ", in its form of senders and receivers" : ""}${skipped > 0 ? `; ${whole(skipped)} lie between those shown` : ""}.`,
    "Large positive ones mark groups that link inwards, and large negative ones groups that link to each other.",
    s.rough && "A diamond is a rough Ritz value: the eigenvalue lies at least that far out.",
    s.residual >= 0.001 && `The run took its own to a residual of ${d3.format(".1~r")(s.residual)}, which is all that it needed.`,
    edge > 0 && "A random graph with the same degrees fills the grey band.",
    edge > 0 && outside < s.significant && "That band is only a guide: the verdict rests on a sharper test, with the Bethe Hessian.",
    s.reason && sentence(`the cut: ${s.reason}`));
}
