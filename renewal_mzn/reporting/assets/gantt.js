// The Gantt chart. Only the rows in sight are drawn, so it stays quick with any number of tasks.

function ganttRows(tasks, grouping, fixed) {
  const rows = new Map();
  const rowFor = (key, row) => rows.get(key) ?? rows.set(key, { tasks: [], fixed: [], ...row }).get(key);
  for (const task of tasks) {
    const { project } = task;
    if (grouping === "project") rowFor(project, { name: project, project }).tasks.push(task);
    else if (grouping === "task") rowFor(task, { name: `${project} · ${task.name}`, project }).tasks.push(task);
    else for (const [link] of task.links) rowFor(link, { name: link, link }).tasks.push(task);
  }
  for (const { link, runs } of grouping === "link" ? fixed : []) {
    const row = rowFor(link, { name: link, link });
    row.fixed = row.fixed.concat(runs);
  }
  const begins = new Map();
  for (const row of rows.values()) {
    row.first = smallest([...row.tasks.map((task) => task.start), ...row.fixed.map((run) => run[0])]);
    row.last = largest([...row.tasks.map((task) => task.end), ...row.fixed.map((run) => run[1])]);
    if (!begins.has(row.project)) begins.set(row.project, row.first);
  }
  const order = (row) => (grouping === "link" ? row.first : begins.get(row.project));
  return [...rows.values()].sort((a, b) => order(a) - order(b));
}

/** "ban" if it holds for all of a row's tasks, "part-ban" if for some. */
function banKind(ban, row) {
  const concerned = row.tasks.filter(
    (task) =>
      (ban.project ?? task.project) === task.project &&
      (ban.task ?? task.name) === task.name &&
      (ban.link === null || task.links.some(([link]) => link === ban.link)),
  );
  return concerned.length === 0 ? null : concerned.length === row.tasks.length ? "ban" : "part-ban";
}

function taskKind(task) {
  if (task.broken) return "broken";
  if (task.was !== undefined) return "moved";
  return task.links.length ? "blocks" : "free";
}

function taskLines(task) {
  const listed = (title, pairs, unit) =>
    pairs.length && `${title} ${pairs.map(([name, amount]) => `${name} (${amountText(amount)}${unit})`).join(", ")}`;
  return [
    `${task.project} · ${task.name}`,
    spanText(task.start, task.end),
    `${amountText((task.end - task.start + 1) * data.periodHours)} hours`,
    listed("Blocks", task.links, " trains/h"),
    listed("Needs", task.needs, ""),
    task.was !== undefined && `Was: ${spanText(task.was, task.was + task.end - task.start)}`,
    ...(task.broken ?? []),
  ];
}

class Gantt {
  static PRINTED_HEIGHT = 560; // pixels of rows that fit on a page

  constructor(holder) {
    this.holder = holder;
    this.windows = new Map(
      data.windows
        .filter(([, earliest, latest]) => earliest !== null || latest !== null)
        .map(([project, earliest, latest]) => [project, [earliest ?? 1, latest ?? data.periods]]),
    );
    this.texts = data.tasks.map((task) =>
      [task.project, task.name, ...[...task.links, ...task.needs].map(([name]) => name)].join("\n").toLowerCase(),
    );
    this.writeKey();
    this.listen();
    this.choose();
    keepDrawn(() => this.draw());
  }

  choose() {
    const words = byId("gantt-filter").value.toLowerCase().split(/\s+/);
    const matches = (text) => words.every((word) => text.includes(word));
    const tasks = data.tasks.filter((_, n) => matches(this.texts[n]));
    const fixed = data.fixed.filter(({ link }) => matches(link.toLowerCase()));
    this.rows = ganttRows(tasks, byId("gantt-rows").value, fixed);
    this.rowHeight = this.rows.length <= 16 ? 32 : 18;
    byId("gantt-count").textContent = `${amountText(tasks.length)} of ${amountText(data.tasks.length)} tasks`;
    this.holder.scrollTop = 0;
    this.draw();
  }

  draw() {
    const { holder, rows, rowHeight } = this;
    const sheet = holder.firstElementChild;
    sheet.style.height = isPrinting ? "auto" : `${Math.max(rows.length, 1) * rowHeight}px`;
    const scale = (this.scale = timeScale(widthOf(holder)));
    sheet.replaceChildren();
    if (isPrinting) {
      const perPage = Math.floor(Gantt.PRINTED_HEIGHT / rowHeight);
      for (let first = 0; first < rows.length; first += perPage) {
        drawTimeAxis(this.drawRows(sheet, rows.slice(first, first + perPage), AXIS_HEIGHT), scale);
      }
      return;
    }
    const axis = byId("gantt-axis");
    axis.replaceChildren();
    axis.style.height = `${AXIS_HEIGHT}px`;
    drawTimeAxis(axis, scale);
    const first = Math.max(0, Math.floor(holder.scrollTop / rowHeight) - 5);
    const inSight = rows.slice(first, first + Math.ceil(holder.clientHeight / rowHeight) + 10);
    this.drawRows(sheet, inSight, 0).style.top = `${first * rowHeight}px`;
  }

  drawRows(sheet, rows, top) {
    const bottom = top + rows.length * this.rowHeight;
    const svg = drawingIn(sheet, this.scale.width, bottom);
    const [behind, grid, front] = [0, 1, 2].map(() => shape(svg, "g"));
    rows.forEach((row, n) => this.drawRow(behind, front, row, top + n * this.rowHeight));
    this.shade(behind, "frozen", [[1, data.frozenUntil]], top, bottom - top);
    drawTimeGrid(grid, this.scale, top, bottom);
    return svg;
  }

  shade(layer, kind, runs, y, height) {
    const { x, shows } = this.scale;
    const boxes = runs.filter((run) => shows(...run)).map(([first, last]) => `M${x(first - 1)} ${y}H${x(last)}v${height}H${x(first - 1)}z`);
    return boxes.length ? shape(layer, "path", { class: `mark ${kind}`, d: boxes.join("") }) : null;
  }

  drawRow(behind, front, row, y) {
    const { rowHeight, scale } = this;
    const middle = y + rowHeight / 2;
    if (this.windows.has(row.project)) this.shade(behind, "window", [this.windows.get(row.project)], y + 1, rowHeight - 2);
    for (const ban of data.bans) {
      const kind = banKind(ban, row);
      if (kind) this.shade(behind, kind, ban.runs, y, rowHeight);
    }
    const fixed = this.shade(front, "fixed", row.fixed, y + 3, rowHeight - 6);
    if (fixed) explain(fixed, () => [row.name, "Fixed restriction"]);
    const name = shape(front, "text", { class: "name", x: 0, y: middle + 4 }, shortened(row.name, scale.letters));
    explain(name, () => [row.name, spanText(row.first, row.last)]).addEventListener("click", () => this.fit([row]));
    if (row.link === undefined) {
      shape(front, "line", { class: "whole", x1: scale.x(row.first - 1), x2: scale.x(row.last), y1: middle, y2: middle });
    }
    const earlier = row.tasks.filter((task) => task.was !== undefined).map((task) => [task.was, task.was + task.end - task.start]);
    this.shade(front, "was", earlier, middle - 4, 8);
    for (const task of row.tasks.filter((each) => scale.shows(each.start, each.end))) {
      const x = scale.x(task.start - 1);
      const width = Math.max(2, scale.x(task.end) - x);
      const kind = taskKind(task);
      const box = { class: `bar mark ${kind}${width > 8 ? " wide" : ""}`, x, y: y + 0.14 * rowHeight, width, height: 0.72 * rowHeight };
      explain(shape(front, "rect", box), () => taskLines(task));
      const caption = row.link === undefined ? task.name : task.project;
      if (width > 7 * Math.min(caption.length, 6) + 4) {
        const style = { class: `caption${["blocks", "broken"].includes(kind) ? " on-dark" : ""}`, x: x + width / 2, y: middle + 4 };
        shape(front, "text", style, shortened(caption, Math.floor((width - 4) / 7)));
      }
    }
  }

  fit(rows) {
    if (!rows.length) return;
    const [from, to] = [smallest(rows.map((row) => row.first)) - 1, largest(rows.map((row) => row.last))];
    view.show(from - 0.04 * (to - from), to + 0.04 * (to - from));
  }

  /** Brings a stretch of time, and the first row with work in it, into sight. */
  reveal(from, to) {
    view.show(from - 3 * (to - from), to + 3 * (to - from));
    const busy = this.rows.findIndex((row) => row.tasks.some((task) => task.end > from && task.start - 1 < to));
    this.holder.scrollTop = Math.max(0, busy) * this.rowHeight;
    byId("schedule").scrollIntoView();
  }

  listen() {
    const { holder } = this;
    byId("gantt-filter").addEventListener("input", () => this.choose());
    byId("gantt-rows").addEventListener("change", () => this.choose());
    byId("zoom-in").addEventListener("click", () => view.zoom(0.5));
    byId("zoom-out").addEventListener("click", () => view.zoom(2));
    byId("zoom-fit").addEventListener("click", () => this.fit(this.rows));
    byId("zoom-all").addEventListener("click", () => view.show(0, data.periods));
    addEventListener("viewchange", () => this.draw());
    holder.addEventListener("scroll", () => this.draw());

    const pan = (pixels) => view.show(view.from + pixels / this.scale.perPeriod, view.to + pixels / this.scale.perPeriod);
    const onWheel = (event) => {
      const pointed = this.scale.time(event.clientX - holder.getBoundingClientRect().left);
      if (event.ctrlKey || event.metaKey) view.zoom(event.deltaY > 0 ? 1.25 : 0.8, pointed);
      else if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) pan(event.deltaX);
      else return;
      event.preventDefault();
    };
    holder.addEventListener("wheel", onWheel, { passive: false });
    holder.addEventListener("keydown", (event) => {
      const pixels = { ArrowLeft: -80, ArrowRight: 80 }[event.key];
      if (pixels) pan(pixels);
    });
    let grabbedAt = null;
    holder.addEventListener("pointerdown", (event) => {
      if (event.button !== 0 || event.target === holder || event.target.classList.contains("name")) return;
      grabbedAt = event.clientX;
      holder.setPointerCapture(event.pointerId);
    });
    holder.addEventListener("pointermove", (event) => {
      if (grabbedAt === null) return;
      pan(grabbedAt - event.clientX);
      grabbedAt = event.clientX;
    });
    for (const name of ["pointerup", "pointercancel"]) holder.addEventListener(name, () => (grabbedAt = null));
  }

  writeKey() {
    const kinds = new Set(data.tasks.map(taskKind));
    const entries = [
      ["blocks", "task that blocks a link", kinds.has("blocks")],
      ["free", kinds.has("blocks") ? "other task" : "task", kinds.has("free")],
      ["moved", "moved", kinds.has("moved")],
      ["was", "where it was", kinds.has("moved")],
      ["broken", "breaks a rule", kinds.has("broken")],
      ["window", "project's window", this.windows.size],
      ["ban", "ban", data.bans.length],
      ["part-ban", "ban on some of the row's tasks", data.bans.some((ban) => ban.link ?? ban.task ?? ban.project)],
      ["fixed", "fixed restriction (in rows of links)", data.fixed.length],
      ["frozen", "frozen past", data.frozenUntil > 0],
    ];
    for (const [className, label, applies] of entries) if (applies) element(byId("gantt-key"), "span", { className }, label);
  }
}

const gantt = byId("gantt") && new Gantt(byId("gantt"));
