#include "tools/heapmap/dump/reader.h"

#include <bit>
#include <tuple>
#include <unordered_map>

#include "absl/strings/str_format.h"
#include "tools/heapmap/dump/record.h"
#include "tools/io/escape.h"
#include "tools/io/text_file.h"

namespace ghostheap::heapmap {
namespace {

constexpr uint64_t kNewestFormat = 1;
constexpr io::TextLimits kTextLimits = {.file_bytes = size_t{32} << 30,
                                        .line_bytes = size_t{256} << 20};
constexpr uint64_t kMaxSlots = 64'000'000;
constexpr uint64_t kMinPageSize = 4096;
constexpr uint64_t kMaxPageSize = 1 << 20;
constexpr uint64_t kMinSlotSize = 16;
constexpr size_t kMaxNameBytes = 500;

// CRuby 3.2 brought size pools, larger pages and the "slot_size" field together.
constexpr uint64_t kPageSizeWithPools = 64 << 10;
constexpr uint64_t kPageSizeWithoutPools = 16 << 10;
constexpr uint64_t kSlotSizeWithoutPools = 40;
constexpr uint64_t kPageHeaderBytes = 8;

template <typename... Arguments>
absl::Status Invalid(const absl::FormatSpec<Arguments...>& format, const Arguments&... arguments) {
  return absl::InvalidArgumentError(absl::StrFormat(format, arguments...));
}

absl::Status CheckPageSize(uint64_t size) {
  if (std::has_single_bit(size) && size >= kMinPageSize && size <= kMaxPageSize) return {};
  return Invalid("the page size must be a power of two from %d to %d, not %d", kMinPageSize,
                 kMaxPageSize, size);
}

std::string DisplayName(std::string_view name) {
  return io::Printable(name.substr(0, kMaxNameBytes)) + (name.size() > kMaxNameBytes ? "…" : "");
}

// What a record would be called if it pinned its references. Other types never pin.
std::optional<Pinner> AsPinner(const Record& record) {
  if (record.type == "ROOT") return Pinner{"root", DisplayName(record.subtype)};
  if (record.type == "DATA") return Pinner{"wrapped type", DisplayName(record.subtype)};
  if (record.type == "IMEMO") return Pinner{"interpreter", DisplayName(record.subtype)};
  if (record.type == "HASH") return Pinner{"hash key", "Hash"};
  if (record.type == "FILE") return Pinner{"interpreter", "IO"};
  return std::nullopt;
}

// A class may follow its instances in a dump, so slots first get numbers of the reader's own.
// Finish exchanges those for numbers of the final names.
class DumpReader {
 public:
  explicit DumpReader(std::optional<uint64_t> page_size) {
    heap_.page_size = page_size.value_or(0);
  }

  absl::Status Add(const Record& record) {
    if (ended_) return Invalid("a record follows the end of the dump");
    if (record.type == "HEAP") return AddHeader(record);
    if (record.type == "PAGE") return AddPage(record.first_slot, record.slot_size, record.slots);
    if (record.type == "ROOT") AddHolds(record);
    ended_ = record.type == "END";
    // A shape has an address, but outside the heap.
    return record.address == 0 || record.type == "SHAPE" ? absl::OkStatus() : AddSlot(record);
  }

  bool cut_off() const { return heap_.names_pinners && !ended_; }

  Heap Finish(Names& names) && {
    std::vector<uint32_t> labels, pinners;
    for (const Shape& shape : shapes_.values())
      labels.push_back(names.labels.NumberOf(Label(shape)));
    for (const auto& [pinner, class_address] : pinners_.values()) {
      pinners.push_back(names.pinners.NumberOf(
          class_address == 0 ? pinner : Pinner{pinner.kind, ClassName(class_address)}));
    }
    for (auto& [address, page] : heap_.pages) {
      for (Slot& slot : page.slots) {
        if (!slot.free()) slot.label = labels[slot.label - 1];
        if (slot.pinner > kUnknownPinner) slot.pinner = pinners[slot.pinner - kFirstPinner];
      }
    }
    for (Hold& hold : heap_.holds) hold.pinner = pinners[hold.pinner - kFirstPinner];
    return std::move(heap_);
  }

 private:
  using Shape = std::tuple<std::string, std::string, uint64_t>;  // type, subtype and class
  static constexpr uint32_t kFirstPinner = kUnknownPinner + 1;

  absl::Status AddHeader(const Record& record) {
    if (record.format == 0 || record.format > kNewestFormat) {
      return Invalid("the dump has format %d, and this ghostheap reads format %d", record.format,
                     kNewestFormat);
    }
    if (!heap_.pages.empty()) return Invalid("a second dump starts here");
    heap_.page_size = record.page_size;
    heap_.names_pinners = true;
    return CheckPageSize(record.page_size);
  }

  absl::Status AddPage(uint64_t first_slot, uint64_t slot_size, uint64_t slots) {
    if (heap_.page_size == 0) return Invalid("a page comes before the HEAP record");
    const uint64_t offset = first_slot % heap_.page_size;
    if (slot_size < kMinSlotSize || slots == 0 || slots > (heap_.page_size - offset) / slot_size) {
      return Invalid("%d slots of %d bytes from %#x do not make a page of %d bytes", slots,
                     slot_size, first_slot, heap_.page_size);
    }
    slot_count_ += slots;
    if (slot_count_ > kMaxSlots) return Invalid("more slots than the limit of %d", kMaxSlots);
    Page page = {first_slot, static_cast<uint32_t>(slot_size), std::vector<Slot>(slots)};
    if (heap_.pages.try_emplace(first_slot - offset, std::move(page)).second) return {};
    return Invalid("the page at %#x appears twice", first_slot - offset);
  }

  // CRuby fills a page with slots from the end of its header, so any one slot places the others.
  absl::Status InferPage(const Record& record) {
    if (heap_.page_size == 0) {
      heap_.page_size = record.slot_size == 0 ? kPageSizeWithoutPools : kPageSizeWithPools;
    }
    const uint64_t offset = record.address % heap_.page_size;
    const uint64_t start = record.address - offset;
    if (offset < kPageHeaderBytes || heap_.pages.contains(start)) return {};
    const uint64_t slot_size = record.slot_size == 0 ? kSlotSizeWithoutPools : record.slot_size;
    const uint64_t first = kPageHeaderBytes + (offset - kPageHeaderBytes) % slot_size;
    return AddPage(start + first, slot_size, (heap_.page_size - first) / slot_size);
  }

  absl::Status AddSlot(const Record& record) {
    if (!heap_.names_pinners) {
      if (absl::Status status = InferPage(record); !status.ok()) return status;
    }
    Slot* slot = heap_.SlotAt(record.address);
    if (slot == nullptr) {
      return Invalid("%#x is not a slot of a %d-byte page%s", record.address, heap_.page_size,
                     heap_.names_pinners ? ""
                                         : "; give GC::INTERNAL_CONSTANTS[:HEAP_PAGE_SIZE] of "
                                           "that Ruby as --page-size");
    }
    if (record.type == "NONE" || record.type == "MOVED") return {};
    if (!slot->free()) {
      return Invalid("%#x appears twice (does the file hold two dumps?)", record.address);
    }
    // The "class" of an internal object is whatever happens to be in that word.
    const uint64_t class_address = record.type == "IMEMO" ? 0 : record.class_address;
    slot->label = 1 + shapes_.NumberOf({record.type, record.subtype, class_address});
    if (record.pinned) slot->pinner = StatedPinner(record);
    if (!record.name.empty()) class_names_[record.address] = DisplayName(record.name);
    AddHolds(record);
    return {};
  }

  uint32_t StatedPinner(const Record& record) {
    if (record.pinner_kind.empty()) return kUnknownPinner;
    const Pinner pinner = {DisplayName(record.pinner_kind), DisplayName(record.pinner_name)};
    return kFirstPinner + pinners_.NumberOf({pinner, 0});
  }

  void AddHolds(const Record& record) {
    if (heap_.names_pinners || record.references.empty()) return;
    const std::optional<Pinner> pinner = AsPinner(record);
    if (!pinner) return;
    // Data_Wrap_Struct has no type name, so such an object goes by its class.
    const uint64_t named_by = pinner->name.empty() ? record.class_address : 0;
    const uint32_t number = kFirstPinner + pinners_.NumberOf({*pinner, named_by});
    for (const uint64_t target : record.references) heap_.holds.push_back({target, number});
  }

  std::string ClassName(uint64_t address) const {
    const auto found = class_names_.find(address);
    return found == class_names_.end() ? "(anonymous class)" : found->second;
  }

  std::string Label(const Shape& shape) const {
    const auto& [type, subtype, class_address] = shape;
    const std::string layout = DisplayName(subtype.empty() ? type : type + " " + subtype);
    const auto found = class_names_.find(class_address);
    return found == class_names_.end() ? layout : found->second + " (" + layout + ")";
  }

  Heap heap_;
  uint64_t slot_count_ = 0;
  bool ended_ = false;
  Numbering<Shape> shapes_;
  Numbering<std::pair<Pinner, uint64_t>> pinners_;  // with the class that names it, if any
  std::unordered_map<uint64_t, std::string> class_names_;
};

}  // namespace

absl::StatusOr<Heap> ReadDump(const std::string& path, std::optional<uint64_t> page_size,
                              Names& names) {
  if (absl::Status status = CheckPageSize(page_size.value_or(kMinPageSize)); !status.ok()) {
    return status;
  }
  DumpReader reader(page_size);
  size_t records = 0;
  const absl::Status status = io::ForEachLine(path, kTextLimits, [&](std::string_view line) {
    ++records;
    const absl::StatusOr<Record> record = ParseRecord(line);
    return record.ok() ? reader.Add(*record) : record.status();
  });
  if (!status.ok()) return status;
  if (reader.cut_off()) {
    return io::ErrorAtLine(path, records,
                           "the dump stops before its END record (is the file cut off?)");
  }
  Heap heap = std::move(reader).Finish(names);
  if (heap.pages.empty()) return Invalid("%s holds no objects", path);
  return heap;
}

}  // namespace ghostheap::heapmap
