// The map: a small graph node by node, and a large one community by community.

const mapSize = 528;

// A link whose negative weight is the greater is drawn in dashes.
const net = (l) => l.weight - (l.against ?? 0), heft = (l) => Math.abs(net(l));
const dashes = (l) => (net(l) < 0 ? "5 4" : null);

function drawMap(figure) {
  if (!data.count) return caption(figure, "There are no communities.");
  const svg = canvas(figure, mapSize, mapSize);
  caption(figure, ...(data.drawing ? drawNodes(svg, data.drawing) : drawDiscs(svg)));
}

// settle runs a simulation to its end. D3 seeds it, so a page always looks the same.
function settle(nodes, forces) {
  const simulation = d3.forceSimulation(nodes).stop().alphaDecay(0.012);
  for (const [name, force] of Object.entries(forces)) simulation.force(name, force);
  simulation.tick(570);
}

// fit scales a layout into the drawing, and its radii too where they would touch.
function fit(nodes, margin, mostZoom) {
  const spans = ["x", "y"].map((k) => [d3.min(nodes, (n) => n[k] - n.r), d3.max(nodes, (n) => n[k] + n.r)]);
  const zooms = spans.map(([low, high]) => (mapSize - 2 * margin) / (high - low)), zoom = d3.min(zooms);
  for (const n of nodes) {
    ["x", "y"].forEach((k, i) => (n[k] = mapSize / 2 + (n[k] - d3.mean(spans[i])) * Math.min(zooms[i], 1.4 * zoom)));
    n.r *= Math.min(zoom, mostZoom);
  }
}

// layDiscs places the largest communities, and returns them with the links worth showing:
// all if they are few, or else each community's three heaviest. Specks at the end of the
// list that no edge leaves are dropped. Only positive weight draws two together.
function layDiscs() {
  const discs = data.communities.slice(0, data.mapped).map((c) => ({ ...c }));
  while (!signed && discs.at(-1).leaving === 0 && discs.at(-1).size < discs[0].size / 200) discs.pop();
  const total = d3.sum(discs, (c) => c.size);
  for (const c of discs) c.r = Math.max(3, 112 * Math.sqrt(c.size / total));
  const all = d3.sort(data.links ?? [], (l) => -heft(l)), seen = discs.map(() => 0);
  const links = all.filter((l) => Math.min(seen[l.source]++, seen[l.target]++) < 3 || discs.length <= 24).map((l) => ({ ...l }));
  const heaviest = discs.map((_, k) => d3.max(links, (l) => (l.source === k || l.target === k ? heft(l) : 0)));
  const space = 190 / Math.sqrt(discs.length);
  settle(discs, {
    link: d3.forceLink(links).distance((l) => l.source.r + l.target.r + space)
      .strength((l) => (Math.min(0.35, discs.length / links.length) * Math.max(0, net(l))) / (Math.min(heaviest[l.source.index], heaviest[l.target.index]) || 1)),
    charge: d3.forceManyBody().strength(-5 * space), collide: d3.forceCollide((c) => c.r + space / 3).iterations(3),
    x: d3.forceX().strength(0.08), y: d3.forceY().strength(0.08),
  });
  return { discs, links, hidden: all.length - links.length };
}

const ends = { x1: (l) => l.source.x, y1: (l) => l.source.y, x2: (l) => l.target.x, y2: (l) => l.target.y };
const place = { cx: (n) => n.x, cy: (n) => n.y, r: (n) => n.r };

function drawDiscs(svg) {
  const { discs, links, hidden } = layDiscs();
  fit(discs, 10, 1.1);
  const weight = d3.scaleSqrt([0, d3.max(links, heft) || 1], [0, 1]), thickest = Math.min(14, 60 / links.length ** 0.5 + (discs.length > 24 ? 2 : -1));
  const unit = signed ? "net weight" : data.weighted ? "weight" : "edges";
  tip(add(each(svg, links.reverse()), "line", {
    ...ends, stroke: (l) => (net(l) < 0 ? blue : "#7b8592"), "stroke-dasharray": dashes,
    "stroke-width": (l) => Math.max(0.6, thickest * weight(heft(l))), "stroke-opacity": (l) => 0.3 + 0.3 * weight(heft(l)),
  }), (l) => `communities ${l.source.id} and ${l.target.id}: ${unit} ${amount(net(l))}`);
  tip(add(each(svg, discs), "circle", { ...place, fill: (c) => colour(c.id), stroke: "#fff", "stroke-width": 1.2 }),
    (c) => `community ${c.id}: ${counted(c.size, member)}\n${c.leaders.map(nodeName).join("\n")}`);
  add(each(svg, discs.filter((c) => c.r >= 6.5)), "text", {
    x: (c) => c.x, y: (c) => c.y, dy: "0.35em", "text-anchor": "middle", "pointer-events": "none",
    fill: (c) => labelColour(c.id), "font-size": (c) => Math.min(16, 5 + c.r / 2.4),
  }).text((c) => c.id);
  const covered = d3.sum(discs, (c) => c.size) / (data.nodes * (data.options.directed ? 2 : 1));
  return [
    discs.length < data.count && `The ${discs.length} largest of ${whole(data.count)} communities, with ${d3.format(".3~p")(covered)} of the nodes.`,
    "A disc's area is a community's size.",
    links.length ? `A line's width grows with the ${unit} between two, up to ${amount(weight.domain()[1])}.` : discs.length > 1 && "No edge joins them.",
    signed && "Blue dashes join opposed communities.",
    hidden > 0 && "Each community's three heaviest links are drawn.",
  ];
}

function drawNodes(svg, drawing) {
  const nodes = drawing.nodes.map((n) => ({ ...n, degree: 0 })), links = (drawing.links ?? []).map((l) => ({ ...l }));
  for (const l of links) for (const end of [l.source, l.target]) nodes[end].degree++;
  const { discs } = layDiscs(), most = d3.max(nodes, (n) => n.degree) || 1, base = Math.min(9, 50 / Math.sqrt(nodes.length));
  const numbered = nodes.length <= 60 && nodes.every((n) => n.name.length <= 3);
  fit(discs, 30, 1);
  nodes.forEach((n, k) => {
    n.home = discs[places.get(n.community)] ?? { x: mapSize / 2, y: mapSize / 2 };
    Object.assign(n, { r: base * (numbered ? 1 + 0.6 * Math.sqrt(n.degree / most) : 0.6 + Math.sqrt(n.degree / most)), x: n.home.x + 20 * Math.cos(k), y: n.home.y + 20 * Math.sin(k) });
  });
  const crosses = (l) => l.source.community !== l.target.community;
  settle(nodes, {
    link: d3.forceLink(links).distance(6 * base).strength((l) => (net(l) < 0 ? 0 : crosses(l) ? 0.12 : 0.6) / Math.min(l.source.degree, l.target.degree)),
    charge: d3.forceManyBody().strength(-2.4 * base * base), collide: d3.forceCollide((n) => n.r + base * 0.8).iterations(2),
    x: d3.forceX((n) => n.home.x).strength(0.16), y: d3.forceY((n) => n.home.y).strength(0.16),
  });
  fit(nodes, 24, 1.1);

  const groups = d3.groups(nodes.filter((n) => n.community >= 0), (n) => n.community);
  const outline = (members) => d3.polygonHull(members.flatMap((n) => d3.range(24).map((k) => [n.x + (n.r + 9) * Math.cos((k * Math.PI) / 12), n.y + (n.r + 9) * Math.sin((k * Math.PI) / 12)])));
  tip(add(each(svg, groups), "path", { d: ([, members]) => `M${outline(members).join("L")}Z`, fill: ([c]) => colour(c), "fill-opacity": 0.13 }), ([c]) => `community ${c}`);
  const key = (a, b) => JSON.stringify([a.name, a.role, b.name, b.role]);
  const gateways = new Set(sameParty ? [] : (data.gateways ?? []).slice(0, 5).map((g) => key(g.from, g.to)));
  const gateway = (l) => gateways.has(key(l.source, l.target)), faint = Math.min(0.7, 11 / Math.sqrt(links.length));
  const thickness = d3.scaleSqrt([0, d3.max(links, heft)], [0.3, data.weighted ? 3.5 : 1]);
  add(each(svg, d3.sort(links, gateway)), "line", {
    ...ends, stroke: (l) => (gateway(l) ? ink : net(l) < 0 ? blue : crosses(l) ? "#8a939f" : colour(l.source.community)), "stroke-dasharray": dashes,
    "stroke-opacity": (l) => (gateway(l) ? 0.9 : net(l) < 0 ? faint / 3 : faint), "stroke-width": (l) => Math.max(thickness(heft(l)), gateway(l) ? 1.8 : 0),
  });

  const shares = new Map((data.overlaps ?? []).map((o) => [nodeName(o.node), o.shares]));
  const marks = add(each(svg, nodes), "g", { transform: (n) => `translate(${n.x},${n.y})` });
  marks.each(function (n) {
    const parts = shares.get(nodeName(n)) ?? [{ community: n.community, strength: 1 }];
    add(each(d3.select(this), d3.pie().sort(null).value((s) => s.strength)(parts)), "path", { d: d3.arc().innerRadius(0).outerRadius(n.r), fill: (s) => colour(s.data.community) });
  });
  add(marks, "circle", { r: (n) => n.r, fill: "none", stroke: (n) => (n.role === "in" ? ink : "#fff") });
  tip(marks, (n) => `${nodeName(n)}\n${n.community < 0 ? "no community" : `community ${n.community}`}, ${counted(n.degree, "edge")}`);
  if (numbered) {
    add(marks, "text", { dy: "0.35em", "text-anchor": "middle", "font-size": base * 1.15, fill: (n) => labelColour(n.community) }).text((n) => n.name);
  } else {
    labelNodes(svg, nodes);
  }
  return [
    "Nodes are coloured by community and sized by degree; grey edges run between communities.",
    signed && "Blue dashes are negative edges.",
    data.unassigned > 0 && "Grey nodes have no community.",
    gateways.size > 0 && "The strongest gateway links are black.",
    shares.size > 0 && "A node in several communities is cut by their strengths.",
    data.options.directed && "Each node is there twice: plain as a sender, and ringed as a receiver.",
  ];
}

// labelNodes names the nodes of highest degree, where there is room.
function labelNodes(svg, nodes) {
  const placed = [];
  for (const n of d3.sort(nodes, (n) => -n.degree)) {
    const text = short(n.name, 18), half = 2.9 * text.length + 4;
    const label = { text, half, x: Math.max(half, Math.min(mapSize - half, n.x)), y: n.y - n.r - 3 };
    const covers = (o) => o !== n && Math.abs(o.x - label.x) < half - 3 + o.r && Math.abs(o.y - label.y + 4) < 4 + o.r;
    if (placed.length >= 5 && nodes.some(covers)) continue;
    if (placed.length < 30 && placed.every((p) => Math.abs(p.x - label.x) > p.half + half || Math.abs(p.y - label.y) > 16)) placed.push(label);
  }
  add(each(svg, placed), "text", {
    x: (p) => p.x, y: (p) => p.y, "text-anchor": "middle", "font-size": 10, "pointer-events": "none",
    stroke: "#fff", "stroke-width": 2.5, "stroke-opacity": 0.85, "stroke-linejoin": "round", "paint-order": "stroke",
  }).text((p) => p.text);
}
