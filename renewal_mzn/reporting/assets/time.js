// The time axis that the Gantt chart, the corridor and the resources share. A time is the periods that have passed, so
// period p runs from p - 1 to p. Dates are in UTC, because a case's days all have 24 hours.

const HOUR = 3600e3;
const AXIS_HEIGHT = 36;
const WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const origin = data.startDate && Date.parse(`${data.startDate}T00:00Z`);

const dateAt = (time) => new Date(origin + Math.round(time * data.periodHours * 60) * 60e3);
const timeAt = (milliseconds) => (milliseconds - origin) / HOUR / data.periodHours;
const weekdayOf = (date) => (date.getUTCDay() + 6) % 7;
const monthText = (date) => `${MONTHS[date.getUTCMonth()]} ${date.getUTCFullYear()}`;
const dayText = (date) => `${WEEKDAYS[weekdayOf(date)]} ${date.getUTCDate()} ${monthText(date)}`;
const clockText = (date) => date.toISOString().slice(-13, -8);

/** A task or a fixed restriction has a span for each shift. */
const works = [...data.tasks, ...data.fixed];
const extentOf = (spans) => [spans[0][0], spans.at(-1)[1]];
for (const work of works) [work.from, work.to] = extentOf(work.spans);

function spanText(from, to) {
  const ends = [dateAt(from), dateAt(to)];
  if (data.startDate && !ends.some(isNaN)) return ends.map((date) => `${dayText(date)} ${clockText(date)}`).join(" to ");
  if (Number.isInteger(from) && Number.isInteger(to)) return from + 1 === to ? `Period ${to}` : `Periods ${from + 1} to ${to}`;
  const minutes = [from, to].map((time) => Math.round(time * data.periodHours * 60));
  return minutes.map((each) => `day ${Math.floor(each / 1440) + 1}, ${clockText(new Date(each * 60e3))}`).join(" to ");
}

function workLines(work) {
  const hours = work.spans.reduce((sum, [from, to]) => sum + to - from, 0) * data.periodHours;
  const shifts = work.spans.length > 1 ? ` in ${work.spans.length} shifts` : "";
  return [
    `${work.project} · ${work.name}`,
    spanText(work.from, work.to),
    `${amountText(hours)} hours${shifts}${work.pattern ? `, ${work.pattern}` : ""}`,
    work.takes,
    work.links.length && `Blocks ${shortened(work.links.join(", "), 240)}`,
    work.needs.length && `Needs ${work.needs.map(([name, amount]) => `${name} (${amountText(amount)})`).join(", ")}`,
    work.was && `Was: ${spanText(...extentOf(work.was))}`,
    ...(work.broken ?? []),
  ];
}

/** One path for all the spans in sight, each wide enough to be seen. */
function drawSpans(layer, className, spans, scale, y, height, leastWidth = 0) {
  const box = ([from, to]) => {
    const width = Math.max(leastWidth, scale.x(to) - scale.x(from));
    return `M${scale.x(from)} ${y}h${width}v${height}h${-width}z`;
  };
  const d = spans.filter((span) => scale.shows(...span)).map(box).join("");
  return d ? shape(layer, "path", { class: `mark ${className}`, d }) : null;
}

const view = {
  from: 0,
  to: data.periods,
  earliest: Math.min(0, smallest(data.tasks.map((task) => task.from))),
  latest: Math.max(data.periods, largest(data.tasks.map((task) => task.to))),
  show(from, to) {
    const length = Math.min(Math.max(to - from, 2), this.latest - this.earliest);
    this.from = Math.max(this.earliest, Math.min((from + to - length) / 2, this.latest - length));
    this.to = this.from + length;
    dispatchEvent(new Event("viewchange"));
  },
  fit(from, to) {
    this.show(from - 0.04 * (to - from), to + 0.04 * (to - from));
  },
  zoom(factor, around = (this.from + this.to) / 2) {
    this.show(around + (this.from - around) * factor, around + (this.to - around) * factor);
  },
};

const longestName = largest([
  ...data.tasks.flatMap((task) => [task.project.length + task.name.length + 3, ...task.links.map((link) => link.length)]),
  ...(data.lines?.names ?? []).map(([, name]) => name.length),
  ...data.resources.map((resource) => resource.name.length),
]);

/** Maps the times in view to the part of `width` that the names leave. Times outside it go to its edges. */
function timeScale(width) {
  const left = Math.min(Math.max(120, 7 * longestName + 14), width / 4);
  const perPeriod = (width - left - 1) / (view.to - view.from);
  return {
    left,
    width,
    perPeriod,
    letters: Math.floor((left - 8) / 7),
    x: (time) => left + (Math.min(Math.max(time, view.from), view.to) - view.from) * perPeriod,
    time: (x) => view.from + (x - left) / perPeriod,
    shows: (from, to) => to > view.from && from < view.to,
  };
}

/** Each tick has a time, a label, and a wider context that is written where it changes. */
function timeTicks(scale) {
  const leastPeriods = 56 / scale.perPeriod;
  if (!data.startDate || [view.from, view.to].map(dateAt).some(isNaN)) {
    const step = Math.max(1, roundStep(leastPeriods / 2));
    return multiples(step, view.from + 1, view.to).map((period) => ({ time: period - 1, label: period, context: "Period" }));
  }
  const [from, to] = [dateAt(view.from), dateAt(view.to)];
  const hours = [1, 2, 3, 6, 12, 24, 48, 168, 336].find((each) => each >= leastPeriods * data.periodHours);
  if (hours) {
    const monday = 96 * HOUR; // the first after 1 January 1970
    return multiples(hours * HOUR, from - monday, to - monday).map((moment) => {
      const date = new Date(moment + monday);
      const day = `${WEEKDAYS[weekdayOf(date)]} ${date.getUTCDate()}`;
      const [label, context] = hours < 24 ? [clockText(date), dayText(date)] : [day, monthText(date)];
      return { time: timeAt(date), label, context };
    });
  }
  const leastMonths = (leastPeriods * data.periodHours) / 730;
  const months = [1, 2, 3, 6].find((each) => each >= leastMonths) ?? 12 * Math.max(1, roundStep(leastMonths / 12));
  const monthOf = (date) => 12 * date.getUTCFullYear() + date.getUTCMonth();
  return multiples(months, monthOf(from), monthOf(to))
    .map((month) => ({ time: timeAt(Date.UTC(2000, month - 24000)), label: MONTHS[month % 12], context: Math.floor(month / 12) }))
    .filter((tick) => tick.time >= view.from);
}

function drawTimeAxis(svg, scale) {
  const ticks = timeTicks(scale).filter((tick) => scale.x(tick.time) < scale.width - 24);
  const changes = ticks.filter((tick, n) => tick.context !== ticks[n - 1]?.context);
  changes.forEach((tick, n) => {
    const room = (n + 1 < changes.length ? scale.x(changes[n + 1].time) : scale.width) - scale.x(tick.time);
    if (room > 7 * String(tick.context).length) shape(svg, "text", { x: scale.x(tick.time) + 3, y: 13, "font-weight": 600 }, tick.context);
  });
  for (const tick of ticks) shape(svg, "text", { x: scale.x(tick.time) + 3, y: 30, class: "soft" }, tick.label);
}

function drawTimeGrid(svg, scale, top, bottom) {
  shape(svg, "path", { class: "grid", d: timeTicks(scale).map((tick) => `M${scale.x(tick.time)} ${top}V${bottom}`).join("") });
}
