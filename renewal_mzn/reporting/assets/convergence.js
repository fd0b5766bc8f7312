// The best cost and the proved bound over the time of the run.

function drawConvergence(holder) {
  const rounds = data.rounds.map(([seconds, cost, best, bound, stage]) => ({ seconds, cost, best, bound, stage }));
  const values = rounds.flatMap(({ cost, best, bound }) => [cost, best, bound]).filter((value) => value !== null);
  if (!values.length) return;
  const [width, left, top, bottom] = [widthOf(holder), 84, 10, 230];
  const margin = 0.08 * (largest(values) - smallest(values)) + 0.01 * Math.abs(values[0]) || 1;
  const [low, high] = [smallest(values) - margin, largest(values) + margin];
  const duration = 1.04 * largest(rounds.map((round) => round.seconds)) || 1;
  const x = (seconds) => left + ((width - left - 24) * seconds) / duration;
  const y = (value) => bottom - ((bottom - top) * (value - low)) / (high - low);
  holder.replaceChildren();
  const svg = drawingIn(holder, width, bottom + 24);

  for (const value of multiples(roundStep((high - low) / 7), low, high)) {
    shape(svg, "path", { class: "grid", d: `M${left} ${y(value)}H${width}` });
    shape(svg, "text", { class: "soft", x: left - 8, y: y(value) + 4, "text-anchor": "end" }, amountText(value + 0));
  }
  for (const seconds of multiples(roundStep((duration * 90) / width), 0, duration)) {
    shape(svg, "text", { class: "soft", x: x(seconds), y: bottom + 18, "text-anchor": "middle" }, `${amountText(seconds)} s`);
  }
  const names = { cost: "Schedule tried", best: "Best so far", bound: "Lower bound" };
  for (const [key, kind] of [["cost", "free"], ["bound", "broken"], ["best", "blocks"]]) {
    const known = rounds.filter((round) => round[key] !== null);
    if (key !== "cost" && known.length) {
      const steps = known.map((round) => `H${x(round.seconds)}V${y(round[key])}`).join("");
      shape(svg, "path", { class: `trace ${kind}`, d: `M${x(known[0].seconds)} ${y(known[0][key])}${steps}H${x(duration)}` });
    }
    for (const round of known) {
      explain(shape(svg, "circle", { class: `mark ${kind}`, cx: x(round.seconds), cy: y(round[key]), r: 3.5 }), () => [
        `${round.stage}, after ${amountText(round.seconds)} s`,
        ...Object.entries(names).map(([each, name]) => round[each] !== null && `${name}: ${amountText(round[each])}`),
      ]);
    }
  }
}

if (byId("convergence-chart")) keepDrawn(() => drawConvergence(byId("convergence-chart")));
