// Draws one heap as a row of columns. Only the visible part is drawn, on a canvas the size of the
// window, so the cost of a frame does not depend on the zoom.

const COLUMN_HEIGHT = 206;
const FLAG_HEIGHT = 5;
const AXIS_HEIGHT = 26;
const POOL_GAP = 14;
const MIN_POOL_WIDTH = 44;

const cssColour = (name) => getComputedStyle(document.documentElement).getPropertyValue(name).trim();

// Where slots share a pixel their colours are averaged by these weights, so that a lone pinned
// object still shows in a heap of a million.
function inkOf(name, weight) {
  const rgb = parseInt(cssColour(name).slice(1), 16);
  return [rgb >> 16, (rgb >> 8) & 0xff, rgb & 0xff, 1].map((part) => part * weight);
}

// The ink for each entry of `data.contents`. With a chosen pinner, everything else is muted.
function inksFor(chosenPinner) {
  const free = inkOf("--free", 1);
  const movable = inkOf(chosenPinner ? "--muted" : "--movable", 1);
  const pinned = inkOf("--pinned", chosenPinner ? 40 : 5);
  return data.contents.map(([label, pinner]) => {
    if (label === 0) return free;
    return pinner !== 0 && (!chosenPinner || pinner === chosenPinner) ? pinned : movable;
  });
}

// Sets each page's `left`, and returns the size pools and the width of them all.
function placeColumns(pages, pitch) {
  const pools = [];
  let left = 0;
  for (const page of pages) {
    const pool = pools.at(-1);
    if (pool?.slotSize !== page.slotSize) {
      if (pool) left = Math.max(left, pool.left + MIN_POOL_WIDTH) + POOL_GAP;
      pools.push({ slotSize: page.slotSize, left, pages: 0 });
    }
    page.left = left;
    pools.at(-1).right = left += pitch;
    pools.at(-1).pages++;
  }
  return { pools, width: pools.length ? Math.max(left, pools.at(-1).left + MIN_POOL_WIDTH) : 0 };
}

class Columns {
  constructor(pages, label) {
    this.pages = pages;
    this.canvas = element("canvas", { role: "img", ariaLabel: label });
    this.marker = element("div", { className: "marker", hidden: true });
    this.track = element("div", { className: "track" }, this.canvas, this.marker);
    this.scroller = element("div", { className: "scroller", tabIndex: 0 }, this.track);
  }

  // The widest pitch, up to `limit`, at which every page is in view.
  fittingPitch(limit) {
    let [low, high] = [0, limit];
    for (let step = 0; step < 24; step++) {
      const pitch = (low + high) / 2;
      if (placeColumns(this.pages, pitch).width <= this.scroller.clientWidth) low = pitch;
      else high = pitch;
    }
    return Math.max(low, 1e-3);
  }

  // `pitch` is the distance from one column to the next, and may be far below a pixel.
  layOut(pitch) {
    const { pools, width } = placeColumns(this.pages, pitch);
    Object.assign(this, { pools, pitch, columnWidth: pitch >= 4 ? pitch - 1 : pitch });
    this.track.style.width = `${Math.max(Math.floor(width), this.scroller.clientWidth)}px`;
    this.select(this.selected);
  }

  select(page) {
    this.selected = page;
    this.marker.hidden = !page;
    if (!page) return;
    Object.assign(this.marker.style, {
      left: `${page.left}px`,
      width: `${Math.max(this.columnWidth, 1)}px`,
      height: `${COLUMN_HEIGHT}px`,
    });
  }

  // Slots run left to right, then top to bottom, in cells that are as square as possible. The last
  // slot fills out its row.
  gridOf(page) {
    const count = page.slots.length;
    const lanes = Math.max(1, Math.round(Math.sqrt((count * this.columnWidth) / COLUMN_HEIGHT)));
    return { lanes, rows: Math.ceil(count / lanes) };
  }

  // The page and the index of the slot under the pointer, or null.
  slotAt(event) {
    const box = this.canvas.getBoundingClientRect();
    const x = event.clientX - box.left + this.scroller.scrollLeft;
    const y = event.clientY - box.top;
    const page = this.pages.findLast((candidate) => candidate.left <= x);
    if (!page || x >= page.left + Math.max(this.pitch, 1) || y < 0 || y >= COLUMN_HEIGHT) return null;
    const { lanes, rows } = this.gridOf(page);
    const lane = Math.min(lanes - 1, Math.floor(((x - page.left) / this.columnWidth) * lanes));
    const row = Math.floor((y / COLUMN_HEIGHT) * rows);
    const index = Math.min(row * lanes + lane, page.slots.length - 1);
    // Slots too small to point at give way to a pinned one close by.
    const reach = COLUMN_HEIGHT / rows < 3 ? Math.ceil((3 * rows) / COLUMN_HEIGHT) * lanes : 0;
    const nearby = Array.from({ length: 2 * reach + 1 }, (_, i) => index + (i % 2 ? -1 : 1) * Math.ceil(i / 2));
    return { page, index: nearby.find((i) => pinnerOf(page.slots[i] ?? 0) !== 0) ?? index };
  }

  draw(chosenPinner) {
    const { clientWidth, scrollLeft } = this.scroller;
    if (clientWidth === 0) return;
    const scale = window.devicePixelRatio;
    const image = new ImageData(Math.ceil(clientWidth * scale), Math.ceil(COLUMN_HEIGHT * scale));
    const sums = new Float32Array(image.data.length);
    const inks = inksFor(chosenPinner);
    const visible = this.pages.filter(({ left }) => left + this.pitch > scrollLeft && left < scrollLeft + clientWidth);
    for (const page of visible) this.addColumn(page, (page.left - scrollLeft) * scale, inks, image, sums);
    const pixels = image.data;
    for (let i = 0; i < sums.length; i += 4) {
      if (sums[i + 3] === 0) continue;
      for (let part = 0; part < 3; part++) pixels[i + part] = sums[i + part] / sums[i + 3];
      pixels[i + 3] = 255;
    }

    this.canvas.width = image.width;
    this.canvas.height = (COLUMN_HEIGHT + AXIS_HEIGHT) * scale;
    this.canvas.style.width = `${clientWidth}px`;
    const context = this.canvas.getContext("2d");
    context.putImageData(image, 0, 0);
    context.scale(scale, scale);
    this.drawFlags(context, visible.filter(({ pinners }) => (chosenPinner ? pinners.has(chosenPinner) : pinners.size)));
    this.drawAxis(context);
  }

  // One pinned slot holds a whole page, but is easy to miss.
  drawFlags(context, pages) {
    const width = Math.max(this.columnWidth, Math.min(1, 100 / pages.length)); // a few stay visible
    context.fillStyle = cssColour("--pinned");
    for (const { left } of pages) {
      context.fillRect(left - this.scroller.scrollLeft, COLUMN_HEIGHT + 3, width, FLAG_HEIGHT);
    }
  }

  addColumn(page, left, inks, { width, height }, sums) {
    const { lanes, rows } = this.gridOf(page);
    const laneWidth = (this.columnWidth * window.devicePixelRatio) / lanes;
    for (let index = 0; index < rows * lanes; index++) {
      const ink = inks[page.slots[Math.min(index, page.slots.length - 1)]];
      const lane = index % lanes;
      const row = (index - lane) / lanes;
      const x0 = Math.floor(left + lane * laneWidth);
      const x1 = Math.min(width, Math.max(x0 + 1, Math.floor(left + (lane + 1) * laneWidth)));
      const y0 = Math.floor((row * height) / rows);
      const y1 = Math.max(y0 + 1, Math.floor(((row + 1) * height) / rows));
      for (let y = y0; y < y1; y++) {
        for (let x = Math.max(x0, 0); x < x1; x++) {
          for (let part = 0; part < 4; part++) sums[(y * width + x) * 4 + part] += ink[part];
        }
      }
    }
  }

  drawAxis(context) {
    context.font = "12px system-ui, sans-serif";
    context.fillStyle = cssColour("--faint");
    for (const pool of this.pools) {
      const left = Math.max(pool.left - this.scroller.scrollLeft, 0);
      const right = Math.max(pool.right, pool.left + MIN_POOL_WIDTH) - this.scroller.scrollLeft;
      const text = [`${pool.slotSize}-byte slots, ${counted(pool.pages, "page")}`, `${pool.slotSize} B`]
        .find((candidate) => context.measureText(candidate).width <= right - left);
      context.fillText(text ?? "", left, COLUMN_HEIGHT + AXIS_HEIGHT - 4);
    }
  }
}
