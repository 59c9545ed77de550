// Builds the page and connects its controls.

const WIDEST_FITTING_PITCH = 25;
const WIDEST_PITCH = 101;
const FIRST_RANKING_ROWS = 12;
const MORE_RANKING_ROWS = 200;

const byId = (id) => document.getElementById(id);
const views = data.panels.map((panel) => new Columns(decodePages(panel), `${panel.title}: a column for each page`));
let chosenPinner = 0;
let pendingFrame = 0;

function draw() {
  for (const view of views) view.draw(chosenPinner);
}

function drawSoon() {
  cancelAnimationFrame(pendingFrame);
  pendingFrame = requestAnimationFrame(draw);
}

// Both heaps share one pitch, so that their widths compare. Zooming keeps the middle in view.
function layOut() {
  const fitting = Math.min(...views.map((view) => view.fittingPitch(WIDEST_FITTING_PITCH)));
  const exact = fitting * (WIDEST_PITCH / fitting) ** (byId("zoom").value / 100);
  const pitch = exact >= 4 ? Math.floor(exact) : exact;
  for (const view of views) {
    const { scroller } = view;
    const half = scroller.clientWidth / 2;
    const middle = (scroller.scrollLeft + half) / scroller.scrollWidth;
    view.layOut(pitch);
    scroller.scrollLeft = (view.selected?.left ?? middle * scroller.scrollWidth) - half;
  }
  draw();
}

function reorder() {
  for (const view of views) sortPages(view.pages, byId("order").value);
  layOut();
}

function showTooltip(event, hit) {
  const tooltip = byId("tooltip");
  tooltip.hidden = !hit;
  if (!hit) return;
  tooltip.replaceChildren(...slotDetails(hit));
  const place = (pointer, size, room) =>
    `${Math.max(0, pointer + size + 24 > room ? pointer - size - 12 : pointer + 12)}px`;
  tooltip.style.left = place(event.clientX, tooltip.offsetWidth, window.innerWidth);
  tooltip.style.top = place(event.clientY, tooltip.offsetHeight, window.innerHeight);
}

// Marks the page in both heaps, and lists it as it is in the one where it was chosen.
function selectPage(page) {
  if (!page) return;
  for (const view of views) view.select(view.pages.find((other) => other.firstSlot === page.firstSlot));
  byId("inspector").replaceChildren(...pageDetails(page));
}

function moveSelection(view, event) {
  const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (!step) return;
  event.preventDefault();
  selectPage(view.pages[view.pages.indexOf(view.selected) + step]);
  view.marker.scrollIntoView({ block: "nearest", inline: "nearest" });
}

function choosePinner(pinner, row) {
  chosenPinner = chosenPinner === pinner ? 0 : pinner;
  for (const button of byId("ranking").querySelectorAll("button")) {
    button.ariaPressed = String(chosenPinner !== 0 && row.contains(button));
  }
  draw();
}

function extendRanking(count) {
  const body = byId("ranking").tBodies[0];
  for (const cost of data.ranking.slice(body.rows.length, body.rows.length + count)) {
    const row = body.appendChild(rankingRow(cost));
    row.addEventListener("click", () => choosePinner(cost.pinner, row));
  }
  const remaining = data.ranking.length - body.rows.length;
  byId("more").hidden = remaining === 0;
  byId("more").textContent = `Show ${formatted(Math.min(remaining, MORE_RANKING_ROWS))} more`;
}

views.forEach((view, index) => {
  byId("panels").append(caption(data.panels[index]), view.scroller);
  view.scroller.addEventListener("scroll", drawSoon);
  view.scroller.addEventListener("keydown", (event) => moveSelection(view, event));
  view.canvas.addEventListener("pointermove", (event) => showTooltip(event, view.slotAt(event)));
  view.canvas.addEventListener("pointerleave", (event) => showTooltip(event, null));
  view.canvas.addEventListener("click", (event) => selectPage(view.slotAt(event)?.page));
});

document.title = `Heap map: ${data.panels[0].source}`;
byId("headline").textContent = headline();
byId("caveat").textContent = data.ranking.length ? data.caveat : "Nothing in this heap is pinned.";
byId("order").addEventListener("change", reorder);
byId("zoom").addEventListener("input", layOut);
byId("more").addEventListener("click", () => extendRanking(MORE_RANKING_ROWS));
window.addEventListener("resize", layOut);
window.matchMedia("(prefers-color-scheme: dark)").addEventListener("change", draw);
extendRanking(FIRST_RANKING_ROWS);
reorder();
