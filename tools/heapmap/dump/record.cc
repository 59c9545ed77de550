#include "tools/heapmap/dump/record.h"

#include <simdjson.h>

#include <charconv>

#include "absl/strings/str_format.h"
#include "tools/heapmap/dump/raw_names.h"

namespace ghostheap::heapmap {
namespace {

using Element = simdjson::dom::element;

constexpr size_t kMaxNesting = 8;

// Each Read function returns false if the value is not of its kind.
template <typename Value>
bool Read(Element element, Value& value) {
  return element.get(value) == simdjson::SUCCESS;
}

bool Read(Element element, std::string& text) {
  std::string_view view;
  if (!Read(element, view)) return false;
  text = view;
  return true;
}

bool ReadAddress(Element element, uint64_t& address) {
  std::string_view text;
  if (!Read(element, text) || !text.starts_with("0x")) return false;
  const char* end = text.data() + text.size();
  const auto result = std::from_chars(text.data() + 2, end, address, 16);
  return result.ec == std::errc() && result.ptr == end;
}

bool ReadAddresses(Element element, std::vector<uint64_t>& addresses) {
  simdjson::dom::array list;
  if (!Read(element, list)) return false;
  for (const Element item : list) {
    if (!ReadAddress(item, addresses.emplace_back())) return false;
  }
  return true;
}

// The member may be absent.
template <typename Value>
bool ReadMember(Element object, std::string_view key, Value& value) {
  Element member;
  return object.is_object() &&
         (object[key].get(member) != simdjson::SUCCESS || Read(member, value));
}

bool ReadField(std::string_view key, Element value, Record& record) {
  if (value.is_null()) return true;
  if (key == "address") return ReadAddress(value, record.address);
  if (key == "type") return Read(value, record.type);
  if (key == "class") return ReadAddress(value, record.class_address);
  if (key == "references") return ReadAddresses(value, record.references);
  if (key == "flags") return ReadMember(value, "pinned", record.pinned);
  if (key == "slot_size") return Read(value, record.slot_size);
  if (key == "name") return Read(value, record.name);
  if (key == "struct" || key == "imemo_type" || key == "root") return Read(value, record.subtype);
  if (key == "format") return Read(value, record.format);
  if (key == "page_size") return Read(value, record.page_size);
  if (key == "first_slot") return ReadAddress(value, record.first_slot);
  if (key == "slots") return Read(value, record.slots);
  if (key == "pinned_by") {
    return ReadMember(value, "kind", record.pinner_kind) &&
           ReadMember(value, "name", record.pinner_name);
  }
  return true;
}

// The result lasts until the next call.
simdjson::simdjson_result<Element> ParseJson(std::string_view line) {
  thread_local simdjson::dom::parser parser;
  if (parser.max_depth() != kMaxNesting + 1) {
    if (const auto error = parser.allocate(line.size(), kMaxNesting + 1)) return error;
  }
  return parser.parse(line.data(), line.size());
}

std::string DescribeFault(simdjson::error_code error, std::string_view line) {
  if (error == simdjson::MEMALLOC) return "out of memory";
  if (error == simdjson::DEPTH_ERROR) {
    return absl::StrFormat("nested deeper than the limit of %d levels", kMaxNesting);
  }
  if (line.starts_with('{') && !line.ends_with('}')) {
    return "the line ends in the middle of a record (is the file cut off?)";
  }
  return "invalid JSON; expected an object a line, as ObjectSpace.dump_all writes";
}

}  // namespace

absl::StatusOr<Record> ParseRecord(std::string_view line) {
  simdjson::dom::object fields;
  const simdjson::error_code error = ParseJson(line).get(fields);
  if (error != simdjson::SUCCESS &&
      ParseJson(EscapeRawNames(line)).get(fields) != simdjson::SUCCESS) {
    return absl::InvalidArgumentError(DescribeFault(error, line));
  }
  Record record;
  for (const auto [key, value] : fields) {
    if (ReadField(key, value, record)) continue;
    return absl::InvalidArgumentError(absl::StrFormat("\"%s\" has an invalid value", key));
  }
  if (!record.type.empty()) return record;
  return absl::InvalidArgumentError("the record has no \"type\" (is this a heap dump?)");
}

}  // namespace ghostheap::heapmap
