// The facts, the tables, and the page as a whole.

function writeChosen() {
  if (!data.chosen) return;
  const box = d3.select("#chosen");
  box.append("strong").text(`Level: ${data.chosen}. `);
  box.selectAll().data(data.chosenReason.split(/(--\w+)/)).enter().append("span")
    .style("white-space", (text) => (text.startsWith("--") ? "nowrap" : null)).text(String);
}

function writeFacts() {
  const facts = [
    [data.nodes === 1 ? "node" : "nodes", whole(data.nodes)],
    [(data.weighted ? "weighted " : "") + (data.options.directed ? "arc" : "edge") + (data.edges === 1 ? "" : "s"), whole(data.edges)],
    [(sameParty ? "same-party " : "") + (data.count === 1 ? "community" : "communities"), whole(data.count)],
    data.unassigned > 0 && [`${member}${data.unassigned === 1 ? "" : "s"} without one`, whole(data.unassigned)],
    [signed ? "signed modularity" : "modularity", fixed(4)(data.modularity)],
    data.options.refine !== "none" && ["before refinement", fixed(4)(data.spectral)],
    data.barber !== null && !sameParty && ["bipartite modularity", fixed(4)(data.barber)],
    signed && ["of the weight is frustrated", d3.format(".1%")(data.frustration)],
  ];
  const items = d3.select("#facts").selectAll().data(facts.filter(Boolean)).enter().append("div");
  items.append("dt").text((f) => f[0]);
  items.append("dd").text((f) => f[1]);
  d3.select("#notices").selectAll().data(data.notices ?? []).enter().append("li").text(sentence);
}

function writeCommunities(figure, rows) {
  if (!rows) return caption(figure, "There are no communities.");
  const unit = signed ? "Positive" : data.weighted ? "Weight" : "Edges";
  table(figure, rows, [
    { title: "Community", value: (c) => c.id, draw: (cell, c) => opener(cell.style("width", "1%"), [c.id]) },
    { title: "Size", value: (c) => c.size, format: whole },
    { title: `${unit} inside`, value: (c) => c.inside, format: amount },
    { title: `${unit} leaving`, value: (c) => c.leaving, format: amount },
    signed && { title: "Negative inside", value: (c) => c.against ?? 0, format: amount },
    { title: "Conductance", value: (c) => c.conductance, format: fixed(4) },
    data.confidence && { title: "Confidence", value: (c) => c.confidence, format: fixed(2) },
    {
      title: "Leading members", value: (c) => c.leaders[0].name,
      draw: (cell, c) => c.leaders.forEach((node, k) => {
        if (k) cell.append("small").text(" · ");
        writeNode(cell, node);
      }),
    },
  ].filter(Boolean));
  caption(figure,
    rows.length < data.count && `The ${whole(rows.length)} largest of ${whole(data.count)}.`,
    `Conductance is the ${signed ? "positive " : ""}weight that leaves, over the volume of the community or of the rest, whichever is less.`,
    data.confidence && "Confidence is the members' mean.",
    sameParty ? "Same-party communities link outwards, so theirs is near 1." : "",
    sameParty || mixed ? "Members lead by degree." : "Members lead by their edges inside.",
    "Click a heading to sort, and a community's number to see its members.");
}

function writeGateways(figure, rows) {
  if (!rows) return caption(figure, data.matrix ? `No ${signed ? "positive " : ""}edge of the ${data.spectrum.scope} joins two communities.` : "There is no low-rank matrix to rank links by.");
  const end = (title, key) => ({ title, value: (g) => g[key].name, draw: (cell, g) => writeNode(cell, g[key]) });
  table(figure, rows, [end("Node", "from"), end("Neighbour", "to"), {
    title: "Communities", value: (g) => `${g.from.community} ${g.to.community}`,
    draw: (cell, g) => [g.from, g.to].forEach((node) => opener(cell.style("white-space", "nowrap"), [node.community]).classed("share", true)),
  }, { title: "Entry", value: (g) => g.value, format: (x) => (Math.abs(x) >= 1e-3 && Math.abs(x) < 1e3 ? d3.format(".3r")(x) : rough(x)) }]);
  caption(figure, `The ${counted(rows.length, "edge")} between communities with the largest entries in ${keptTerms(data.spectrum)}.`,
    data.perPair < rows.length && `At most ${data.perPair} are listed for any two communities.`);
}

function writeOverlaps(figure, rows) {
  const tested = data.tested > 0 && `Without --overlap, only the ${counted(data.tested, member)} whose edges are most divided get a quick test.`;
  if (!rows) return caption(figure, tested, tested ? "None of them belongs to several communities." : "No node belongs to several communities.");
  table(figure, rows, [
    { title: "Node", value: (o) => o.node.name, draw: (cell, o) => writeNode(cell, o.node) },
    { title: "Degree", value: (o) => o.degree, format: whole },
    {
      title: "Communities and strengths", value: (o) => o.shares[0].strength,
      draw: (cell, o) => o.shares.forEach((s) => opener(cell, [s.community]).classed("share", true).append("small").text(" " + fixed(2)(s.strength))),
    },
  ]);
  caption(figure, tested, `${tested ? `${whole(data.overlapping)} of them` : counted(data.overlapping, member)} ${data.overlapping === 1 ? "belongs" : "belong"} to several communities.`,
    rows.length < data.overlapping && `These are the ${rows.length} with the most edges, most evenly shared.`,
    !tested && !data.options.overlap && data.options.method === "auto" && "With --overlap the run writes every membership.");
}

function writeCommand(figure, o) {
  // A span a word keeps a flag from being broken at its hyphens.
  figure.append("pre").selectAll().data(data.command.split(/(?<= )/)).enter().append("span").text(String);
  caption(figure, `ssbig ${data.version}. Method ${o.method}, matrix ${o.matrix}, mode ${o.mode}, level ${o.level}, refine ${o.refine}, resolution ${o.resolution}, seed ${o.seed}.`,
    "The spectral split is that of B. Danila, Phys. Rev. E 93, 022301 (2016).");
}

writeChosen();
writeFacts();
drawSpectrum(d3.select("#spectrum"), data.spectrum);
drawMatrix(d3.select("#matrix"), data.matrix);
drawMap(d3.select("#map"));
drawLinkage(d3.select("#linkage"));
writeChanges(d3.select("#changes"), data.changes);
drawConfidence(d3.select("#confidence"), data.confidence);
writeDirectory(d3.select("#search"));
writeCommunities(d3.select("#communities"), data.communities);
writeGateways(d3.select("#gateways"), data.gateways);
writeOverlaps(d3.select("#overlaps"), data.overlaps);
drawStages(d3.select("#stages"), data.stages);
writeCommand(d3.select("#command"), data.options);
if (data.changes?.warm) d3.selectAll("#spectrum, #matrix, #gateways").remove();
if (signed || mixed) d3.select("#overlaps").remove();
document.body.dataset.drawn = "all";
