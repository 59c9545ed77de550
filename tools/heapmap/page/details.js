// The text of the page. Names come from the dump, so they only ever enter it as text nodes.

const INSPECTOR_ROWS = 30;
const TOOLTIP_PINNERS = 3;

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

const formatted = (number) => number.toLocaleString("en-US");
const counted = (number, noun) => `${formatted(number)} ${noun}${number === 1 ? "" : "s"}`;
const hint = (tag, text) => element(tag, { className: "hint" }, text);
const addressOf = (page, index) => `0x${(page.firstSlot + BigInt(index * page.slotSize)).toString(16)}`;
const pinnerText = (pinner) => `${data.pinners[pinner].kind}: ${data.pinners[pinner].name}`;

const pageText = (page) =>
  `${counted(page.slots.length, "slot")} of ${page.slotSize} bytes: ` +
  `${formatted(page.pinned)} pinned, ${formatted(page.movable)} movable, ${formatted(page.free)} free`;

function headline() {
  const [before, after] = data.panels.map(({ census }) => census.pages - census.empty);
  const { pinned, movable, pinnedPages } = data.panels[1].census;
  const verb = data.panels[1].source ? "went" : "could go";
  return `Pages in use ${verb} from ${formatted(before)} to ${formatted(after)}. ` +
    `Of ${counted(pinned + movable, "object")}, ${formatted(pinned)} cannot move, ` +
    `and they hold ${counted(pinnedPages, "page")} in place.`;
}

function caption({ title, source, census }) {
  const counts = [
    [census.pages, census.pages === 1 ? "page" : "pages"],
    [census.full, "full"],
    [census.partly, "partly filled"],
    [census.empty, "empty"],
    [census.pinnedPages, "with pins"],
  ].map(([number, noun]) => element("li", {}, element("b", {}, formatted(number)), ` ${noun}`));
  return element("div", { className: "caption" },
    element("h2", {}, title, " ", hint("span", source || "predicted")),
    element("ul", { className: "counts" }, ...counts));
}

function slotDetails({ page, index }) {
  const slot = page.slots[index];
  const state = stateOf(slot);
  const status = { free: "Free", movable: "Movable", pinned: `Pinned by ${pinnerText(pinnerOf(slot))}` };
  const holders = [...page.pinners].slice(0, TOOLTIP_PINNERS).map((pinner) => data.pinners[pinner].name);
  if (page.pinners.size > holders.length) holders.push("…");
  return [
    element("div", {}, element("b", {}, labelOf(slot) || "Slot"), " ", hint("span", addressOf(page, index))),
    element("div", { className: state }, status[state]),
    hint("div", `In a page with ${pageText(page)}`),
    holders.length ? hint("div", `The page is held by ${holders.join(", ")}`) : "",
  ];
}

// What a page holds, pinned objects first.
function pageDetails(page) {
  const counts = new Map();
  for (const slot of page.slots) if (slot !== 0) counts.set(slot, (counts.get(slot) ?? 0) + 1);
  const isPinned = (slot) => Number(pinnerOf(slot) !== 0);
  const groups = [...counts].sort(([a, m], [b, n]) => isPinned(b) - isPinned(a) || n - m);
  const rows = groups.slice(0, INSPECTOR_ROWS).map(([slot, count]) => element("tr", {},
    element("td", { className: stateOf(slot) }, labelOf(slot), " ",
      hint("span", isPinned(slot) ? pinnerText(pinnerOf(slot)) : "")),
    element("td", {}, formatted(count))));
  const hidden = groups.length - rows.length;
  return [
    element("h2", {}, `Page from ${addressOf(page, 0)}`),
    hint("p", pageText(page)),
    element("table", {}, ...rows),
    hidden > 0 ? hint("p", `and ${counted(hidden, "more kind")}`) : "",
  ];
}

function rankingRow({ pinner, pages, alone, freed, objects }) {
  const { kind, name } = data.pinners[pinner];
  const bar = element("div", {});
  bar.style.width = `${(100 * pages) / data.ranking[0].pages}%`;
  const button = element("button", { type: "button", ariaPressed: "false" }, name, " ", hint("span", kind));
  return element("tr", {},
    element("td", {}, button),
    element("td", {}, formatted(pages)),
    element("td", { className: "share" }, bar),
    element("td", {}, formatted(alone)),
    element("td", { className: freed > 0 ? "gain" : "" }, formatted(freed)),
    element("td", {}, formatted(objects)));
}
