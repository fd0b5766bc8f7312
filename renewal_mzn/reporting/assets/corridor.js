// The corridor chart: the stations of a line down one axis, time along the other, and each possession as a box.

/** The stations on the fastest way that avoids some, or null. */
function fastestWay(hopsFrom, first, last, avoided = []) {
  const [minutes, before, done] = [new Map([[first, 0]]), new Map(), new Set(avoided)];
  while (minutes.size) {
    const [here, spent] = [...minutes].reduce((a, b) => (b[1] < a[1] ? b : a));
    if (here === last) {
      const way = [last];
      while (way[0] !== first) way.unshift(before.get(way[0]));
      return way;
    }
    minutes.delete(here);
    done.add(here);
    for (const [next, more] of hopsFrom.get(here)) {
      if (done.has(next) || minutes.get(next) <= spent + more) continue;
      minutes.set(next, spent + more);
      before.set(next, here);
    }
  }
  return null;
}

/** A work's stretches of a line, as the places of two stations and the share taken. Equal neighbours are joined. */
function boxesOn(place, sites) {
  const [atStation, onHop] = [new Map(), new Map()];
  const raise = (shares, at, share) => shares.set(at, Math.max(share, shares.get(at) ?? 0));
  for (const [stations, share] of sites) {
    const places = stations.map((station) => place.get(station));
    if (places.length === 1 && places[0] !== undefined) raise(atStation, places[0], share);
    places.forEach((at, n) => Math.abs(at - places[n - 1]) === 1 && raise(onHop, Math.min(at, places[n - 1]), share));
  }
  const boxes = [];
  for (const [at, share] of [...onHop].sort((a, b) => a[0] - b[0])) {
    if (boxes.at(-1)?.last === at && boxes.at(-1).share === share) boxes.at(-1).last += 1;
    else boxes.push({ first: at, last: at + 1, share });
  }
  return [...boxes, ...[...atStation].map(([at, share]) => ({ first: at, last: at, share }))];
}

class Corridor {
  constructor(holder, { names, hops, ends }) {
    this.holder = holder;
    this.names = new Map(names);
    this.hopsFrom = new Map(names.map(([station]) => [station, []]));
    for (const [tail, head, minutes] of hops) {
      this.hopsFrom.get(tail).push([head, minutes]);
      this.hopsFrom.get(head).push([tail, minutes]);
    }
    const sorted = [...names].sort((a, b) => a[1].localeCompare(b[1], "en", { numeric: true }));
    this.pickers = ["from", "to", "via"].map((name) => byId(`corridor-${name}`));
    this.pickers.forEach((picker, n) => {
      for (const [value, name] of sorted) element(picker, "option", { value }, name);
      picker.value = ends[n] ?? "";
      picker.addEventListener("change", () => this.choose());
    });
    this.choose();
    byId("corridor-all").addEventListener("click", () => view.show(0, data.periods));
    addEventListener("viewchange", () => this.draw());
    keepDrawn(() => this.draw());
  }

  line(first, last, via) {
    if (first === last) return null;
    if (!via || via === first || via === last) return fastestWay(this.hopsFrom, first, last);
    const outward = fastestWay(this.hopsFrom, first, via, [last]);
    const onward = outward && fastestWay(this.hopsFrom, via, last, outward.slice(0, -1));
    return onward && [...outward, ...onward.slice(1)];
  }

  choose() {
    this.stations = this.line(...this.pickers.map((picker) => picker.value)) ?? [];
    const place = new Map(this.stations.map((station, n) => [station, n]));
    const area = ({ work, first, last }) => (last - first + 0.3) * (work.to - work.from);
    // Small boxes are drawn last, so that the pointer can reach them.
    this.boxes = works.flatMap((work) => boxesOn(place, work.sites).map((box) => ({ work, ...box }))).sort((a, b) => area(b) - area(a));
    const count = new Set(this.boxes.map((box) => box.work)).size;
    const found = `${count} possession${count === 1 ? "" : "s"} along ${this.stations.length} stations`;
    byId("corridor-count").textContent = this.stations.length ? found : "No line joins these stations";
    this.draw();
  }

  draw() {
    const { holder, stations } = this;
    holder.replaceChildren();
    if (!stations.length) return;
    const scale = timeScale(widthOf(holder));
    const step = Math.min(70, Math.max(16, 460 / stations.length));
    const y = (place) => AXIS_HEIGHT + 14 + place * step;
    const bottom = y(stations.length - 1) + 14;
    const svg = drawingIn(holder, scale.width, bottom);
    drawTimeAxis(svg, scale);
    drawTimeGrid(svg, scale, AXIS_HEIGHT, bottom);
    stations.forEach((station, n) => {
      const name = this.names.get(station);
      shape(svg, "path", { class: "grid", d: `M${scale.left} ${y(n)}H${scale.width}` });
      explain(shape(svg, "text", { class: "station", x: 0, y: y(n) + 4 }, shortened(name, scale.letters)), () => [name]);
    });
    const [boxes, captions, taken] = [shape(svg, "g"), shape(svg, "g"), []];
    for (const { work, first, last, share } of this.boxes.filter((box) => scale.shows(box.work.from, box.work.to))) {
      const kind = data.fixed.includes(work) ? "fixed" : share < 1 ? "blocks" : "closed";
      const [top, height] = first === last ? [y(first) - 5, 10] : [y(first), y(last) - y(first)];
      const [x, width] = [scale.x(work.from), Math.max(2, scale.x(work.to) - scale.x(work.from))];
      drawSpans(boxes, `box ${kind}`, work.spans, scale, top, height, 0.8);
      const outline = shape(boxes, "rect", { class: `outline mark ${kind}`, x, y: top, width, height });
      explain(outline, () => workLines(work)).addEventListener("click", () => view.fit(work.from, work.to));
      const caption = shortened(kind === "fixed" ? work.name : work.project, Math.max(9, Math.floor(width / 6.5)));
      const at = { x: x + width / 2, y: top + height / 2 + 4, half: 3.3 * caption.length };
      const isCrowded = taken.some((other) => Math.abs(other.y - at.y) < 12 && Math.abs(other.x - at.x) < other.half + at.half);
      if (width > 30 && !isCrowded && taken.push(at)) shape(captions, "text", { class: "caption", x: at.x, y: at.y }, caption);
    }
  }
}

if (byId("corridor-chart")) new Corridor(byId("corridor-chart"), data.lines);
