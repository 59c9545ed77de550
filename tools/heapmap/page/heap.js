// The dump as the command embedded it. A slot is an index into `data.contents`, whose entries are
// [label, pinner]. Index 0 is a free slot, and pinner 0 means movable.
const data = JSON.parse(document.getElementById("data").textContent);

const labelOf = (slot) => data.labels[data.contents[slot][0]];
const pinnerOf = (slot) => data.contents[slot][1];
const stateOf = (slot) => (slot === 0 ? "free" : pinnerOf(slot) === 0 ? "movable" : "pinned");

function decodeVarints(base64) {
  const bytes = atob(base64);
  const numbers = new Uint32Array(bytes.length);
  for (let i = 0, count = 0, shift = 0; i < bytes.length; i++) {
    const byte = bytes.charCodeAt(i);
    numbers[count] |= (byte & 0x7f) << shift;
    shift += 7;
    if (byte < 0x80) {
      count++;
      shift = 0;
    }
  }
  return numbers;
}

function decodePages(panel) {
  const allSlots = decodeVarints(panel.slots);
  let start = 0;
  return panel.pages.map(([firstSlot, slotSize, count]) => {
    const slots = allSlots.subarray(start, (start += count));
    const page = { firstSlot: BigInt(firstSlot), slotSize, slots, pinned: 0, movable: 0, free: 0 };
    page.pinners = new Set();
    for (const slot of slots) {
      page[stateOf(slot)]++;
      if (pinnerOf(slot) !== 0) page.pinners.add(pinnerOf(slot));
    }
    return page;
  });
}

const PAGE_ORDERS = {
  fullest: (a, b) => a.free - b.free,
  pinned: (a, b) => b.pinned - a.pinned || a.free - b.free,
  address: () => 0,
};

function sortPages(pages, order) {
  const compare = PAGE_ORDERS[order];
  pages.sort((a, b) => a.slotSize - b.slotSize || compare(a, b) || Number(a.firstSlot - b.firstSlot));
}
