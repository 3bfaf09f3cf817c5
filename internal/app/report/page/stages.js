// Time and memory by stage.

const duration = (s) => (s < 1 ? `${d3.format(".3~r")(Math.round(s * 1e5) / 100)} ms` : `${rough(s)} s`);
const bytes = (b) => d3.format(".3~s")(b).replace(/(\D?)$/, " $1B");

function drawStages(figure, stages) {
  const step = 21, svg = canvas(figure, 528, 22 + step * stages.length), middle = (_, k) => 22 + step * (k + 0.5);
  add(each(svg, stages), "text", { y: middle, dy: "0.35em", "font-size": 12 }).text((s) => s.name);
  const bars = (left, title, value, format, fill) => {
    const x = d3.scaleLinear([0, d3.max(stages, value) || 1], [0, 160]);
    add(svg, "text", { x: left, y: 12, fill: soft }).text(title);
    add(each(svg, stages), "rect", { x: left, y: (s, k) => middle(s, k) - 6, height: 12, width: (s) => Math.max(0.5, x(value(s))), fill });
    add(each(svg, stages), "text", { x: (s) => left + x(value(s)) + 5, y: middle, dy: "0.35em" }).text((s) => format(value(s)));
  };
  bars(72, "time", (s) => s.seconds, duration, palette[0]);
  const measured = stages.some((s) => s.peak > 0);
  if (measured) bars(306, "peak memory so far", (s) => s.peak, bytes, "#a9b1bb");
  caption(figure, `The run took ${duration(d3.sum(stages.slice(0, -1), (s) => s.seconds))}, not counting this report.`,
    measured ? "Memory is the process's resident peak at a stage's end." : "This system does not tell the peak memory.");
}
