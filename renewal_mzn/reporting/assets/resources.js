// Each resource's use over time, against what is available.

function drawResources(holder) {
  const LANE = 64;
  const scale = timeScale(widthOf(holder));
  const height = AXIS_HEIGHT + LANE * data.resources.length;
  holder.replaceChildren();
  const svg = drawingIn(holder, scale.width, height + 1);
  drawTimeAxis(svg, scale);
  drawTimeGrid(svg, scale, AXIS_HEIGHT, height);

  data.resources.forEach(({ name, available, runs }, n) => {
    const floor = AXIS_HEIGHT + LANE * (n + 1);
    const peak = largest(runs.map(([, , use]) => use));
    const y = (use) => floor - ((LANE - 14) * use) / (Math.max(peak, available) || 1);
    const ofLimit = available === null ? "" : ` of ${amountText(available)}`;
    const inSight = runs.filter(([first, last, use]) => use > 0 && scale.shows(first, last));
    const area = (chosen) => chosen.map(([first, last, use]) => `M${scale.x(first)} ${floor}V${y(use)}H${scale.x(last)}V${floor}z`).join("");
    shape(svg, "text", { x: 0, y: floor - 28, "font-weight": 600 }, shortened(name, scale.letters));
    shape(svg, "text", { x: 0, y: floor - 12, class: "soft" }, `peak ${amountText(peak)}${ofLimit}`);
    shape(svg, "path", { class: "grid", d: `M0 ${floor}H${scale.width}` });
    shape(svg, "path", { class: "mark blocks", d: area(inSight) });
    if (available !== null) {
      shape(svg, "path", { class: "mark broken", d: area(inSight.filter(([, , use]) => use > available)) });
      shape(svg, "path", { class: "limit", d: `M${scale.left} ${y(available)}H${scale.width}` });
    }
    const target = shape(svg, "rect", { class: "target", x: scale.left, y: floor - LANE, width: scale.width - scale.left, height: LANE });
    explain(target, (event) => {
      const time = scale.time(event.clientX - svg.getBoundingClientRect().left);
      const [first, last, use] = runs.find((run) => run[1] >= time) ?? runs.at(-1);
      return [`${name}: ${amountText(use)}${ofLimit}`, spanText(first, last)];
    });
  });
}

if (byId("resource-chart")) {
  addEventListener("viewchange", () => drawResources(byId("resource-chart")));
  keepDrawn(() => drawResources(byId("resource-chart")));
}
