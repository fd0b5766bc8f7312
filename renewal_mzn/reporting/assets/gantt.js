// The Gantt chart. Only the rows in sight are drawn, so it stays quick with any number of tasks.

function ganttRows(tasks, grouping, fixed) {
  const rows = new Map();
  const rowFor = (key, row) => rows.get(key) ?? rows.set(key, { tasks: [], fixed: [], ...row }).get(key);
  for (const task of tasks) {
    const { project } = task;
    if (grouping === "project") rowFor(project, { name: project, project }).tasks.push(task);
    else if (grouping === "task") rowFor(task, { name: `${project} · ${task.name}`, project }).tasks.push(task);
    else for (const link of task.links) rowFor(link, { name: link, link }).tasks.push(task);
  }
  for (const work of grouping === "link" ? fixed : []) {
    for (const link of work.links) rowFor(link, { name: link, link }).fixed.push(work);
  }
  const begins = new Map();
  for (const row of rows.values()) {
    row.first = smallest([...row.tasks, ...row.fixed].map((work) => work.from));
    row.last = largest([...row.tasks, ...row.fixed].map((work) => work.to));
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
      (ban.link === null || task.links.includes(ban.link)),
  );
  return concerned.length === 0 ? null : concerned.length === row.tasks.length ? "ban" : "part-ban";
}

function taskKind(task) {
  if (task.broken) return "broken";
  if (task.was) return "moved";
  return task.links.length ? "blocks" : "free";
}

class Gantt {
  static PRINTED_HEIGHT = 560; // pixels of rows that fit on a page

  constructor(holder) {
    this.holder = holder;
    this.windows = new Map(data.windows);
    const words = (work) => [work.project, work.name, work.takes, ...work.links, ...work.needs.map(([name]) => name)];
    this.texts = new Map(works.map((work) => [work, words(work).join("\n").toLowerCase()]));
    this.writeKey();
    this.listen();
    this.choose();
    keepDrawn(() => this.draw());
  }

  choose() {
    const words = byId("gantt-filter").value.toLowerCase().split(/\s+/);
    const matches = (work) => words.every((word) => this.texts.get(work).includes(word));
    const [tasks, fixed] = [data.tasks.filter(matches), data.fixed.filter(matches)];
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
    drawSpans(behind, "frozen", [[0, data.frozenUntil]], this.scale, top, bottom - top);
    drawTimeGrid(grid, this.scale, top, bottom);
    return svg;
  }

  drawRow(behind, front, row, y) {
    const { rowHeight, scale } = this;
    const middle = y + rowHeight / 2;
    drawSpans(behind, "window", this.windows.get(row.project) ?? [], scale, y + 1, rowHeight - 2);
    for (const ban of data.bans) {
      const kind = banKind(ban, row);
      if (kind) drawSpans(behind, kind, ban.spans, scale, y, rowHeight);
    }
    for (const work of row.fixed) {
      const mark = drawSpans(front, "fixed", work.spans, scale, y + 3, rowHeight - 6);
      if (mark) explain(mark, () => workLines(work));
    }
    const name = shape(front, "text", { class: "name", x: 0, y: middle + 4 }, shortened(row.name, scale.letters));
    explain(name, () => [row.name, spanText(row.first, row.last)]).addEventListener("click", () => this.fit([row]));
    if (row.link === undefined) {
      shape(front, "line", { class: "whole", x1: scale.x(row.first), x2: scale.x(row.last), y1: middle, y2: middle });
    }
    drawSpans(front, "was", row.tasks.flatMap((task) => task.was ?? []), scale, middle - 4, 8);
    for (const task of row.tasks.filter((each) => scale.shows(each.from, each.to))) {
      const x = scale.x(task.from);
      const width = Math.max(2, scale.x(task.to) - x);
      const [kind, top, height] = [taskKind(task), y + 0.14 * rowHeight, 0.72 * rowHeight];
      const hasShifts = task.spans.length > 1;
      if (hasShifts) drawSpans(front, `shifts ${kind}`, task.spans, scale, top, height, 0.8);
      const look = hasShifts ? " extent" : width > 8 ? " wide" : "";
      explain(shape(front, "rect", { class: `bar mark ${kind}${look}`, x, y: top, width, height }), () => workLines(task));
      const caption = row.link === undefined ? task.name : task.project;
      if (!hasShifts && width > 7 * Math.min(caption.length, 6) + 4) {
        const style = { class: `caption${["blocks", "broken"].includes(kind) ? " on-dark" : ""}`, x: x + width / 2, y: middle + 4 };
        shape(front, "text", style, shortened(caption, Math.floor((width - 4) / 7)));
      }
    }
  }

  fit(rows) {
    if (rows.length) view.fit(smallest(rows.map((row) => row.first)), largest(rows.map((row) => row.last)));
  }

  /** Brings a stretch of time, and the first row with work in it, into sight. */
  reveal(from, to) {
    view.show(from - 3 * (to - from), to + 3 * (to - from));
    const busy = this.rows.findIndex((row) => row.tasks.some((task) => task.to > from && task.from < to));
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
