// The network, with each link coloured by the trains that it loses, or without routing by its restricted days.

function projected(nodes, width) {
  const PADDING = 40;
  const latitudes = nodes.map(([, lat]) => lat);
  const [south, north] = [smallest(latitudes), largest(latitudes)];
  const eastings = nodes.map(([, , lon]) => lon * Math.cos(((south + north) / 2) * (Math.PI / 180)));
  const [west, east] = [smallest(eastings), largest(eastings)];
  const factor = Math.min((width - 4 * PADDING) / (east - west || 1e-9), 580 / (north - south || 1e-9));
  const points = nodes.map(([name, lat], n) => ({
    name,
    x: width / 2 + (eastings[n] - (west + east) / 2) * factor,
    y: PADDING + (north - lat) * factor,
    weight: 0,
  }));
  return { points, height: 2 * PADDING + (north - south) * factor };
}

/** Names the nodes, those of the hardest hit links first, as long as the names keep apart. */
function nameNodes(svg, points, width) {
  const named = [];
  for (const point of [...points].sort((a, b) => b.weight - a.weight)) {
    const name = shortened(point.name, 24);
    const length = 7 * name.length;
    const x = Math.min(point.x + 7, width - length);
    const isCrowded = named.some((other) => Math.abs(other.y - point.y) < 26 && x < other.end + 14 && other.x < x + length + 14);
    if (isCrowded) continue;
    shape(svg, "text", { x, y: point.y - 7 }, name);
    if (named.push({ x, y: point.y, end: x + length }) >= 30) return;
  }
}

function showMap(holder, { nodes, links }) {
  const isRouted = data.days.length > 0;
  const measure = ([, , , days, lost]) => (isRouted ? (lost ?? 0) : days);
  const heat = heatScale(links.map(measure), byId("map-key"), isRouted ? "Trains lost while restricted:" : "Days restricted:", "none");
  keepDrawn(() => {
    const width = widthOf(holder);
    const { points, height } = projected(nodes, width);
    holder.replaceChildren();
    const svg = drawingIn(holder, width, height);
    for (const link of [...links].sort((a, b) => measure(a) - measure(b))) {
      const [name, from, to, days, lost] = link;
      const [a, b, level] = [points[from], points[to], heat(measure(link))];
      for (const end of [a, b]) end.weight += measure(link) + 1e-3;
      const line = shape(svg, "line", { class: `heat-${level}`, x1: a.x, y1: a.y, x2: b.x, y2: b.y, "stroke-width": level ? 3 + level : 2 });
      explain(line, () => [
        name,
        `${a.name} to ${b.name}`,
        days ? `Days restricted: ${days}` : "Never restricted",
        lost !== null && `Trains cancelled or rerouted away: ${amountText(lost)}`,
      ]);
    }
    const radius = points.length > 60 ? 1.6 : 4;
    for (const { name, x, y } of points) explain(shape(svg, "circle", { cx: x, cy: y, r: radius }), () => [name]);
    nameNodes(svg, points, width);
  });
}

if (byId("map")) showMap(byId("map"), data.network);
