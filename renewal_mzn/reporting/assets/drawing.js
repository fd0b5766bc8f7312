// What the charts share: their data, SVG shapes, scales, keys and the tooltip.

const data = JSON.parse(byId("data").textContent);
const PRINT_WIDTH = 1030; // pixels across a landscape A4 page
let isPrinting = false;

function shape(parent, tag, attributes = {}, text = "") {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.textContent = text;
  return parent.appendChild(made);
}

const widthOf = (holder) => (isPrinting ? PRINT_WIDTH : holder.clientWidth);
const drawingIn = (holder, width, height) => shape(holder, "svg", { viewBox: `0 0 ${width} ${height}` });
const largest = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);
const smallest = (values) => values.reduce((a, b) => Math.min(a, b), Infinity);

/** Draw now, and again whenever the page changes its size or is printed. */
function keepDrawn(draw) {
  for (const name of ["resize", "beforeprint", "afterprint"]) addEventListener(name, draw);
  draw();
}
addEventListener("beforeprint", () => (isPrinting = true));
addEventListener("afterprint", () => (isPrinting = false));

function amountText(value) {
  const digits = Math.abs(value) < 0.1 ? 4 : Math.abs(value) < 1000 ? 2 : 0;
  return value.toLocaleString("en", { maximumFractionDigits: digits });
}

function shortened(text, letters) {
  const all = [...text];
  const tail = Math.floor(letters / 3);
  return all.length <= letters ? text : `${all.slice(0, letters - tail - 1).join("")}…${all.slice(-tail).join("")}`;
}

/** The least of 1, 2, 5, 10, 20, ... that is at least `step`. */
function roundStep(step) {
  const power = 10 ** Math.floor(Math.log10(step));
  return [1, 2, 5, 10].map((factor) => factor * power).find((each) => each >= step);
}

function multiples(step, from, to) {
  const first = Math.ceil(from / step);
  return Array.from({ length: Math.max(0, Math.floor(to / step) - first + 1) }, (_, n) => (first + n) * step);
}

/** Gives each value a class from heat-0 to heat-5, and writes their key. Low bands are narrower, as most values are low. */
function heatScale(values, key, title, nothing) {
  const most = largest(values);
  const limits = [1, 2, 3, 4].map((n) => Number((most * (n / 5) ** 2).toPrecision(2)));
  element(key, "span", {}, title);
  element(key, "span", { className: "heat-0" }, nothing);
  if (most > 1e-6) {
    [...limits, most].forEach((limit, n) => element(key, "span", { className: `heat-${n + 1}` }, `up to ${amountText(limit)}`));
  }
  return (value) => (value > 1e-6 ? 1 + limits.filter((limit) => value > limit).length : 0);
}

const tip = element(document.body, "div", { id: "tip", hidden: true });
const tipLines = new WeakMap();

/** `lines` is called with the pointer's event, and gives the tooltip's lines. */
function explain(node, lines) {
  tipLines.set(node, lines);
  return node;
}

addEventListener("pointermove", (event) => {
  const lines = tipLines.get(event.target);
  tip.hidden = !lines;
  if (!lines) return;
  tip.replaceChildren();
  for (const line of lines(event).filter(Boolean)) element(tip, "div", {}, line);
  const fitsBelow = event.clientY + tip.offsetHeight + 20 < innerHeight;
  tip.style.left = `${Math.max(0, Math.min(event.clientX + 14, innerWidth - 400))}px`;
  tip.style.top = `${fitsBelow ? event.clientY + 16 : event.clientY - tip.offsetHeight - 10}px`;
});
addEventListener("scroll", () => (tip.hidden = true), true);
