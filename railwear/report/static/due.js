/* The table of parts due. The page holds the most urgent; the rest load when they are needed. */
"use strict";

(() => {
  const { el, amount, exact, day, heading, natural } = railwear;
  const first = railwear.embedded("first");
  if (!first) return;
  const FIRST_ROWS = 15, MORE_ROWS = 100, MOST_VEHICLES = 12;
  const when = (date) => (railwear.isNow(date) ? "now" : day(date));
  const small = (text) => text && el("small", text);
  const likely = (text, cautious) => text !== cautious && text !== "–" && small(`likely ${text}`);

  /** Heading, cell, class, and the columns it sorts by. */
  const columns = [
    ["Part", (r) => [
      el("a", { href: railwear.address(r) }, r.vehicle == null ? r.part : [r.vehicle, r.position].join(" ")),
      small([railwear.spoken(r.component), r.vehicle != null && r.part].filter(Boolean).join(" ")),
    ], "", ["vehicle", "position", "part"]],
    first.depots.some((name) => name !== "all") && ["Depot", (r) => (r.depot === "all" ? "–" : r.depot), "wide", ["depot"]],
    ["State", (r) => [railwear.badge(r.state), small(railwear.caveats(r))], "stated", []],
    ["Last reading", (r) => r.parameter == null ? "–" : [
      r.last_value == null ? "none since renewal" : exact(r.last_value, r.value_unit),
      r.read_on != null && el("span.aside", ` on ${day(r.read_on)}`),
      small(`${railwear.spoken(r.parameter)}, ${railwear.namedLimit(r.limit_value, r.limit_name, r.value_unit)}`),
    ], "wide", ["parameter", "last_value"]],
    ["Left", (r) => [amount(r.remaining_p10, r.unit), likely(amount(r.remaining_p50, r.unit), amount(r.remaining_p10, r.unit))],
      "figure", ["unit", "remaining_p10"]],
    first.is_dated && ["Due by", (r) => [when(r.due_p10), likely(when(r.due_p50), when(r.due_p10))], "figure", ["due_p10"]],
    ["Work", (r) => (r.parameter == null ? "–" : railwear.work(r)), "wide", ["action"]],
  ].filter(Boolean);

  let due = railwear.unpack(first.due), vehicles = null;
  let direction = 1, length = FIRST_ROWS;
  let order = columns.findIndex(([name]) => name === "State");

  const restart = () => ((length = FIRST_ROWS), update());
  const choice = (label, names, word) =>
    el("select", { ariaLabel: label, onchange: restart, hidden: names.length < 2 },
      el("option", label), names.map((name) => el("option", word(name))));
  const search = el("input", { type: "search", placeholder: "Vehicle, serial or depot", ariaLabel: "Search", oninput: restart });
  const depot = choice("All depots", first.depots, (name) => (name === "all" ? "No depot" : name));
  const component = choice("All components", first.components, heading);
  const results = el("div.results");
  const section = document.getElementById("due");
  section.querySelector(".tools").prepend(search, depot, component);
  section.append(results);

  const terms = () => search.value.toLowerCase().split(/\s+/).filter(Boolean);

  function matching() {
    const { cells } = due, wanted = terms();
    const inDepot = first.depots[depot.selectedIndex - 1], ofKind = first.components[component.selectedIndex - 1];
    const searched = ["vehicle", "position", "part", "depot", "component"].map((name) => cells[name]);
    const has = (i, term) => searched.some((of) => of(i)?.toLowerCase().includes(term));
    return due.where((i) =>
      (inDepot === undefined || cells.depot(i) === inDepot) &&
      (ofKind === undefined || cells.component(i) === ofKind) &&
      wanted.every((term) => has(i, term)));
  }

  /** A column as numbers that sort alike, since comparing names is slow. */
  function ranks(name, rows) {
    const of = due.cells[name];
    const words = [...new Set(rows.map(of))].filter((value) => typeof value === "string").sort(natural);
    const rank = new Map(words.map((word, i) => [word, i]));
    const found = new Array(due.length).fill(null);
    for (const i of rows) found[i] = rank.get(of(i)) ?? of(i);
    return found;
  }

  /** Rows come most urgent first, which also settles ties. Missing values go last. */
  function sorted(rows) {
    const keys = columns[order][3].map((name) => ranks(name, rows));
    if (!keys.length) return direction > 0 ? rows : rows.reverse();
    return rows.sort((i, j) => {
      for (const key of keys) {
        const a = key[i], b = key[j];
        if (a === b) continue;
        if (a == null || b == null) return a == null ? 1 : -1;
        return direction * (a - b);
      }
      return i - j;
    });
  }

  function vehicleLinks() {
    const wanted = search.value.trim().toLowerCase();
    if (!vehicles || (!wanted && first.total)) return null;
    const names = vehicles.where((i) => vehicles.cells.vehicle(i).toLowerCase().includes(wanted)).map(vehicles.cells.vehicle);
    names.sort((a, b) => a.length - b.length);
    const links = names.slice(0, MOST_VEHICLES).map((vehicle) => el("a.button", { href: railwear.address({ vehicle }) }, vehicle));
    const more = names.length > links.length && `and ${(names.length - links.length).toLocaleString("en")} more`;
    return links.length ? el("p.found", "Open vehicle", links, more) : null;
  }

  function header([name, ...rest], number) {
    const onclick = () => {
      direction = order === number ? -direction : 1;
      order = number;
      update().then(() => results.querySelectorAll("th button")[number].focus());
    };
    return [el("button", { onclick }, name, order === number && (direction > 0 ? " ↑" : " ↓")), ...rest];
  }

  function show() {
    const rows = sorted(matching());
    const total = vehicles ? rows.length : first.total, count = Math.min(length, total);
    const more = el("button.button", { onclick: () => ((length += MORE_ROWS), update()) }, "Show more");
    const foot = `${count.toLocaleString("en")} of ${total.toLocaleString("en")} part${total === 1 ? "" : "s"}. Nine in ten last longer than “Left”.`;
    const listing = total
      ? [railwear.table(columns.map(header), rows.slice(0, length).map(due.row)), el("p.hint.foot", foot, total > count && more)]
      : [el("p.hint", first.total > 0 && "No measured part in service matches.")];
    results.replaceChildren(...[vehicleLinks(), ...listing].filter(Boolean));
  }

  async function update() {
    try {
      const all = await railwear.load("parts");
      if (!vehicles) [due, vehicles] = [railwear.unpack(all.due), railwear.unpack(all.vehicles)];
      show();
    } catch (error) {
      results.replaceChildren(el("p.banner", error.message));
    }
  }

  if (first.total) show();
  else update();
})();
