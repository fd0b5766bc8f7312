// Draws `network`, whose positions are km east and north. Drag to move, scroll to zoom.
const COLOURS = { shape: "#1f6fb2", calls: "#566070", inferred: "#b04fc0", doubt: "#f5a300" };
const canvas = document.querySelector("canvas"), pen = canvas.getContext("2d");
const byId = id => document.getElementById(id);
const { stations, links, doubts } = network;
const busiest = links.reduce((most, link) => Math.max(most, link.trains), 1);
const view = { east: 0, north: 0, scale: 1 };  // the centre, and pixels per km
let chosen = [];  // the stations of the doubt or the search that is shown

for (const station of stations) station.weight = 0;
for (const link of links) for (const end of link.ends) stations[end].weight += link.trains + busiest / 2;
const placed = stations.filter(station => station.at.length && station.weight).sort((a, b) => b.weight - a.weight);
const spots = numbers => numbers.flatMap(number => stations[number].at);
const pixel = ([east, north]) => [
  canvas.clientWidth / 2 + (east - view.east) * view.scale,
  canvas.clientHeight / 2 - (north - view.north) * view.scale,
];

function stroke(line, colour, width, dashes = []) {
  pen.beginPath();
  for (const corner of line) pen.lineTo(...pixel(corner));
  Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineJoin: "round", lineCap: "round" });
  pen.setLineDash(dashes);
  pen.stroke();
  pen.setLineDash([]);
}

function dot([x, y], radius, fill) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  Object.assign(pen, { fillStyle: fill, strokeStyle: "#1c2430", lineWidth: 1 });
  pen.fill();
  pen.stroke();
}

function draw() {
  canvas.width = canvas.clientWidth * devicePixelRatio;
  canvas.height = canvas.clientHeight * devicePixelRatio;
  pen.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(pen, { font: "12px system-ui, sans-serif", textBaseline: "middle" });
  stroke(spots(chosen), "#ffdf99", 14);
  for (const link of links) stroke(link.line, COLOURS[link.evidence], 1 + 5 * Math.sqrt(link.trains / busiest));
  if (chosen.length > 1) stroke(spots([chosen[0], chosen.at(-1)]), COLOURS.doubt, 3, [6, 7]);
  for (const station of placed) dot(pixel(station.at[0]), 2.5, "white");
  doubts.forEach((numbers, index) => {
    const ends = spots([numbers[0], numbers.at(-1)]).map(pixel);
    if (ends.length < 2) return;
    const x = (ends[0][0] + ends[1][0]) / 2, y = (ends[0][1] + ends[1][1]) / 2 - 13;
    dot([x, y], 9, COLOURS.doubt);
    Object.assign(pen, { fillStyle: "#1c2430", textAlign: "center" });
    pen.fillText(index + 1, x, y + 1);
  });
  Object.assign(pen, { textAlign: "left", fillStyle: "#1c2430", strokeStyle: "#fbfbf8", lineWidth: 3 });
  const taken = [];  // x, y and width of each name written
  for (const station of [...chosen.map(number => stations[number]), ...placed]) {
    if (!station.at.length) continue;
    const [x, y] = pixel(station.at[0]);
    if (x < -200 || y < 0 || x > canvas.clientWidth || y > canvas.clientHeight) continue;
    const width = pen.measureText(station.name).width + 14;
    if (taken.some(box => Math.abs(box[1] - y) < 16 && x < box[0] + box[2] && box[0] < x + width)) continue;
    taken.push([x, y, width]);
    pen.strokeText(station.name, x + 7, y + 4);
    pen.fillText(station.name, x + 7, y + 4);
  }
}

function fit(points) {
  if (points.length) {
    const [[west, east], [south, north]] = [0, 1].map(axis =>
      [Math.min, Math.max].map(extreme => points.reduce((best, point) => extreme(best, point[axis]), points[0][axis])));
    view.east = (west + east) / 2;
    view.north = (south + north) / 2;
    view.scale = 0.75 * Math.min(canvas.clientWidth / Math.max(east - west, 5), canvas.clientHeight / Math.max(north - south, 5));
  }
  draw();
}

function zoom(factor, x = canvas.clientWidth / 2, y = canvas.clientHeight / 2) {
  const shift = (1 - 1 / factor) / view.scale;
  view.east += (x - canvas.clientWidth / 2) * shift;
  view.north -= (y - canvas.clientHeight / 2) * shift;
  view.scale *= factor;
  draw();
}

function pixelsFrom(line, x, y) {
  return line.map(pixel).reduce((least, [x1, y1], index, corners) => {
    const [x0, y0] = corners[Math.max(index - 1, 0)], dx = x1 - x0, dy = y1 - y0;
    const share = Math.min(1, Math.max(0, ((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy || 1)));
    return Math.min(least, Math.hypot(x - x0 - share * dx, y - y0 - share * dy));
  }, Infinity);
}

function describe(x, y) {
  const station = placed.find(each => pixelsFrom(each.at, x, y) < 6);
  const text = station
    ? [station.name, ...(station.stops.length > 1 ? ["Joined from: " + station.stops.join(", ")] : [])]
    : links.filter(link => pixelsFrom(link.line, x, y) < 5).map(link => `${link.name}, trains a day: ${link.trains}`);
  Object.assign(byId("tip"), { hidden: !text.length, textContent: text.slice(0, 6).join("\n") });
  Object.assign(byId("tip").style, { left: `${Math.min(x + 12, canvas.clientWidth - byId("tip").offsetWidth)}px`, top: `${y + 12}px` });
}

function show(numbers) {
  chosen = numbers;
  fit(numbers.length ? spots(numbers) : placed.flatMap(station => station.at));
}

canvas.onpointermove = event => {
  if (!event.buttons) return describe(event.offsetX, event.offsetY);
  view.east -= event.movementX / view.scale;
  view.north += event.movementY / view.scale;
  draw();
};
canvas.onpointerdown = event => describe(event.offsetX, event.offsetY);
canvas.onwheel = event => {
  event.preventDefault();
  zoom(event.deltaY < 0 ? 1.25 : 0.8, event.offsetX, event.offsetY);
};
document.querySelectorAll("#doubts li").forEach((item, index, items) => {
  item.querySelector("a").onclick = event => {
    event.preventDefault();
    for (const other of items) other.classList.toggle("chosen", other === item);
    show(doubts[index]);
  };
});
for (const station of placed) byId("names").append(new Option(station.name));
byId("find").onchange = event => {
  const wanted = event.target.value.toLowerCase();
  const found = placed.find(each => each.name.toLowerCase() === wanted) ?? placed.find(each => each.name.toLowerCase().includes(wanted));
  if (found) show([stations.indexOf(found)]);
};
byId("closer").onclick = () => zoom(1.5);
byId("further").onclick = () => zoom(1 / 1.5);
byId("all").onclick = () => show([]);
window.onresize = draw;
show([]);
