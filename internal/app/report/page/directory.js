// The search by name, and the view of a community's members and parts.

const rowsAtOnce = 100;
const allRows = data.nodes * (data.options.directed ? 2 : 1);
const finer = data.directory.finer ?? [];

// readDirectory decodes the records that directory.go describes. A node's path holds its
// community at each level, and sizes[depth] maps a community to its size.
function readDirectory({ numbered, first }) {
  const raw = atob(document.getElementById("directory").textContent), bytes = new Uint8Array(raw.length);
  for (let k = 0; k < raw.length; k++) bytes[k] = raw.charCodeAt(k);
  const decoder = new TextDecoder("utf-8", { ignoreBOM: true }), base = BigInt(first);
  const nodes = [], sizes = d3.range(finer.length + 1).map(() => new Map());
  let at = 0;
  const next = () => {
    let value = 0, unit = 1;
    for (; bytes[at] >= 128; unit *= 128) value += (bytes[at++] - 128) * unit;
    return value + bytes[at++] * unit;
  };
  while (at < bytes.length) {
    const head = next(), x = Math.floor(head / 2);
    const name = numbered ? String(base + BigInt(x)) : decoder.decode(bytes.subarray(at, (at += x)));
    const degree = next(), confidence = data.confidence && next() / 100;
    const path = sizes.map((known) => {
      const community = next() - 1;
      if (!known.has(community)) known.set(community, next());
      return community;
    });
    nodes.push({ name, role: data.options.directed && ["out", "in"][head % 2], degree, confidence, path });
  }
  return { nodes, sizes };
}

// directory is decoded when it is first needed, so that a large page opens at once.
let decoded;
const directory = () => (decoded ??= readDirectory(data.directory));

// inBatches shows the first of many items, and a button for more.
function inBatches(parent, items, draw, count = rowsAtOnce) {
  const scrolled = parent.select(".scroll").node()?.scrollTop;
  parent.selectChildren().remove();
  draw(parent, items.slice(0, count));
  parent.select(".scroll").property("scrollTop", scrolled ?? 0);
  if (count >= items.length) return;
  parent.append("button").classed("more", true).text(`Show more: these are the first ${whole(count)} of ${whole(items.length)}`)
    .on("click", () => inBatches(parent, items, draw, 3 * count));
}

const stepName = (path) => (path.length === 1 ? `community ${path[0]}` : `part ${path.at(-1)}`);

// opener adds a button that shows the community or part at the end of a path.
function opener(parent, path) {
  const button = parent.append("button").classed("open", true).attr("title", `Show ${stepName(path)}`).on("click", () => {
    showCommunity(path);
    document.getElementById("members").scrollIntoView({ block: "nearest" });
  });
  if (path.length === 1) chip(button, path[0]);
  else button.text(path.at(-1));
  return button;
}

// writePath adds a button for each step of a path, from a depth on. A level that does not
// divide the one above it is left out.
function writePath(parent, path, from = 0) {
  if (path[0] < 0) return parent.append("small").text("none");
  const size = (depth) => directory().sizes[depth].get(path[depth]);
  for (let depth = from; depth < path.length; depth++) {
    if (depth > from && size(depth) === size(depth - 1)) continue;
    if (depth > from) parent.append("small").text(" › ");
    opener(parent, path.slice(0, depth + 1));
  }
}

// writeNodes lists nodes, with their paths from a depth on.
function writeNodes(parent, nodes, from) {
  inBatches(parent.append("div"), nodes, (box, rows) => table(box, rows, [
    { title: "Node", value: (n) => n.name, draw: (cell, n) => writeNode(cell, n) },
    { title: "Degree", value: (n) => n.degree, format: whole },
    data.confidence && { title: "Confidence", value: (n) => n.confidence, format: fixed(2) },
    from <= finer.length && {
      title: from ? "Part" : "Community",
      value: (n) => n.path.slice(from).join(" "), draw: (cell, n) => writePath(cell, n.path, from),
    },
  ].filter(Boolean)));
}

// pastLimit says which nodes the page lacks, if any.
function pastLimit() {
  const { nodes } = directory();
  return nodes.length < allRows &&
    `To stay within ${bytes(data.directory.limit)}, this page lists only the ${whole(nodes.length)} of ${counted(allRows, member)} that have the most edges. The run's table has them all.`;
}

// matches returns the nodes of just that name, and then those whose names hold the text in
// either case.
function matches(text) {
  const { nodes } = directory(), folded = text.toLowerCase();
  const exact = nodes.filter((n) => n.name === text);
  return exact.concat(nodes.filter((n) => n.name !== text && n.name.toLowerCase().includes(folded)));
}

function search(figure, typed) {
  const results = figure.select(".results"), text = typed.trim() || typed;
  results.selectChildren().remove();
  const found = text ? matches(text) : [];
  if (found.length) writeNodes(results, found, 0);
  if (found[0]?.path[0] >= 0) showCommunity(found[0].path.slice(0, 1));
  const verdict = found.length ? `${counted(found.length, "match", "matches")}.` : `No ${pastLimit() ? "listed " : ""}node has that in its name.`;
  figure.select("figcaption").text([text && verdict, pastLimit()].filter(Boolean).join(" "));
}

function showCommunity(path) {
  const figure = d3.select("#members"), { nodes, sizes } = directory(), depth = path.length - 1;
  const members = nodes.filter((n) => n.path[depth] === path[depth]);
  const size = sizes[depth].get(path[depth]) ?? data.communities[places.get(path[0])]?.size;
  figure.selectChildren(":not(h2)").remove();
  if (!size) return caption(figure, `No member of ${stepName(path)} is listed.`, pastLimit());
  const title = figure.append("p").classed("trail", true);
  writePath(title.text("Community "), path);
  title.append("span").text(` has ${counted(size, member)}.`);

  const below = sizes[depth + 1];
  const parts = below ? d3.sort(new Set(members.map((n) => n.path[depth + 1]))) : [];
  const divides = parts.length > 0 && below.get(parts[0]) < size;
  if (divides) {
    inBatches(figure.append("div").classed("parts", true), parts, (box, some) => {
      const list = box.append("div").classed("scroll", true);
      list.append("small").text(`Its parts at level ${finer[depth]}: `);
      for (const part of some) opener(list, [...path, part]).append("small").text(` (${whole(below.get(part))})`);
    });
  }
  if (members.length) writeNodes(figure, members, divides ? depth + 1 : Infinity);
  caption(figure,
    members.length < size && `${whole(members.length)} of them ${members.length === 1 ? "is" : "are"} listed. ${pastLimit()}`,
    divides ? "A part's size is in brackets. Click a part to open it."
      : data.options.level === "all" ? "It has no finer parts." : "With --level all the run also finds a community's parts.");
}

function writeDirectory(figure) {
  if (!data.count) return [figure, d3.select("#members")].forEach((empty) => caption(empty, "There are no communities."));
  add(figure, "input", { type: "search", placeholder: "A node's name, or part of it", "aria-label": "A node's name", spellcheck: false })
    .on("input", (event) => search(figure, event.target.value));
  figure.append("div").classed("results", true);
  caption(figure, "Type a name to see its node's community.").attr("aria-live", "polite");
  caption(d3.select("#members"), "Search for a node, or click a community's number in a table.");
}
