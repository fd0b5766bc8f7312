// Traffic cost by day: a grid for each month, or for each four weeks of a case without dates.

function drawCalendar(holder) {
  const heat = heatScale(data.days.map(([, cost]) => cost), byId("calendar-key"), "Traffic cost:", "none");
  const periodsPerDay = 24 / data.periodHours;
  let month = null;
  for (const [day, cost, cancelled, rerouted] of data.days) {
    const date = data.startDate && dateAt((day - 1) * periodsPerDay);
    const weekday = date ? weekdayOf(date) : (day - 1) % 7;
    if (!month || (date ? date.getUTCDate() === 1 : day % 28 === 1)) {
      month = element(holder, "div", { className: "month" });
      element(month, "h3", {}, date ? monthText(date) : `Days ${day} to ${Math.min(day + 27, data.days.length)}`);
      for (const name of WEEKDAYS) element(month, "small", {}, name.slice(0, 2));
    }
    const cell = element(month, "div", { className: `day heat-${heat(cost)}` }, date ? date.getUTCDate() : day);
    cell.style.gridColumn = weekday + 1;
    const [from, to] = [(day - 1) * periodsPerDay, day * periodsPerDay];
    cell.addEventListener("click", () => gantt?.reveal(from, to));
    explain(cell, () => {
      const blocking = data.tasks.filter((task) => task.links.length && task.spans.some((span) => span[1] > from && span[0] < to));
      return [
        date ? dayText(date) : `Day ${day}, ${WEEKDAYS[weekday]}`,
        `Traffic cost ${amountText(cost)}`,
        `${amountText(cancelled)} trains cancelled, ${amountText(rerouted)} rerouted`,
        blocking.length && `Blocked by ${shortened([...new Set(blocking.map((task) => task.project))].join(", "), 240)}`,
      ];
    });
  }
  holder.classList.toggle("few", holder.children.length <= 4);
}

if (byId("months")) drawCalendar(byId("months"));
