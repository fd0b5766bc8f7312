// What every page has: a menu of its sections, and tables that sort, search and unfold.

const byId = (id) => document.getElementById(id);

/** Users' text only ever enters the page as a text node, through here or `shape`. */
function element(parent, tag, properties = {}, text = "") {
  const made = Object.assign(document.createElement(tag), properties);
  made.textContent = text;
  return parent.appendChild(made);
}

function enhanceListing(listing) {
  const body = listing.querySelector("tbody");
  const rows = [...body.rows];
  const shown = Number(listing.dataset.shown);
  const collator = new Intl.Collator("en", { numeric: true });
  let refresh = () => {};

  if (rows.length > shown) {
    const tools = element(listing, "div", { className: "tools" });
    listing.prepend(tools);
    const search = element(tools, "input", { type: "search", placeholder: "Search", ariaLabel: "Search the table" });
    const unfold = element(tools, "button");
    const count = element(tools, "output");
    const texts = new Map(rows.map((row) => [row, [...row.cells].map((cell) => cell.textContent).join("\n").toLowerCase()]));
    let isUnfolded = false;
    refresh = () => {
      const wanted = search.value.trim().toLowerCase();
      const matches = rows.filter((row) => texts.get(row).includes(wanted));
      const visible = new Set(isUnfolded ? matches : matches.slice(0, shown));
      for (const row of rows) row.hidden = !visible.has(row);
      unfold.textContent = isUnfolded ? "Show fewer" : "Show all";
      count.textContent = `${visible.size} of ${matches.length}`;
    };
    search.addEventListener("input", refresh);
    unfold.addEventListener("click", () => {
      isUnfolded = !isUnfolded;
      refresh();
    });
    refresh();
  }

  const headings = [...listing.querySelectorAll("th")];
  headings.forEach((heading, column) => {
    const text = (row) => row.cells[column].textContent;
    const amount = (row) => parseFloat(row.cells[column].dataset.amount ?? text(row).replace(/[,<]/g, "")) || 0;
    const isNumeric = heading.classList.contains("n");
    const order = isNumeric ? (a, b) => amount(a) - amount(b) : (a, b) => collator.compare(text(a), text(b));
    heading.tabIndex = 0;
    heading.addEventListener("keydown", (event) => event.key === "Enter" && heading.click());
    heading.addEventListener("click", () => {
      const before = heading.getAttribute("aria-sort");
      const isDescending = before ? before === "ascending" : isNumeric;
      for (const other of headings) other.removeAttribute("aria-sort");
      heading.setAttribute("aria-sort", isDescending ? "descending" : "ascending");
      rows.sort(isDescending ? (a, b) => order(b, a) : order);
      for (const row of rows) body.append(row);
      refresh();
    });
  });
}

document.querySelectorAll(".listing").forEach(enhanceListing);
for (const section of document.querySelectorAll("section[data-name]:has(*)")) {
  element(document.querySelector("nav"), "a", { href: `#${section.id}` }, section.dataset.name);
}
