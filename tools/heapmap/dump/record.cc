#include "tools/heapmap/dump/record.h"

#include <charconv>
#include <nlohmann/json.hpp>
#include <utility>
#include <variant>

#include "absl/strings/str_format.h"
#include "tools/heapmap/dump/raw_names.h"

namespace ghostheap::heapmap {
namespace {

struct Address {
  uint64_t* value;
};
using Addresses = std::vector<uint64_t>*;

// Where the value of a key goes. Keys that we do not know have no destination.
using Destination =
    std::variant<std::monostate, std::string*, uint64_t*, bool*, Address, Addresses>;

Destination TopLevelField(Record& record, std::string_view key) {
  if (key == "address") return Address{&record.address};
  if (key == "type") return &record.type;
  if (key == "class") return Address{&record.class_address};
  if (key == "references") return &record.references;
  if (key == "slot_size") return &record.slot_size;
  if (key == "name") return &record.name;
  if (key == "struct" || key == "imemo_type" || key == "root") return &record.subtype;
  if (key == "format") return &record.format;
  if (key == "page_size") return &record.page_size;
  if (key == "first_slot") return Address{&record.first_slot};
  if (key == "slots") return &record.slots;
  return {};
}

Destination NestedField(Record& record, std::string_view parent, std::string_view key) {
  if (parent == "flags" && key == "pinned") return &record.pinned;
  if (parent == "pinned_by" && key == "kind") return &record.pinner_kind;
  if (parent == "pinned_by" && key == "name") return &record.pinner_name;
  return {};
}

bool ParseAddress(std::string_view text, uint64_t& address) {
  if (!text.starts_with("0x")) return false;
  const char* end = text.data() + text.size();
  const auto result = std::from_chars(text.data() + 2, end, address, 16);
  return result.ec == std::errc() && result.ptr == end;
}

// Fills a record from the parser's events, so that no document tree is built for a line.
class RecordBuilder final : public nlohmann::json::json_sax_t {
 public:
  explicit RecordBuilder(size_t line_bytes) : line_bytes_(line_bytes) {}

  Record& record() { return record_; }
  const std::string& error() const { return error_; }

  bool key(std::string& name) override {
    if (depth_ == 1) top_key_ = name;
    destination_ = depth_ == 1   ? TopLevelField(record_, name)
                   : depth_ == 2 ? NestedField(record_, top_key_, name)
                                 : Destination();
    return true;
  }

  bool string(std::string& text) override {
    if (const auto* address = std::get_if<Address>(&destination_)) {
      return ParseAddress(text, *address->value) || Skip();
    }
    if (const auto* list = std::get_if<Addresses>(&destination_)) {
      return (depth_ == 2 && ParseAddress(text, (*list)->emplace_back())) || Skip();
    }
    return Store(text);
  }

  bool boolean(bool value) override { return Store(value); }
  bool number_unsigned(uint64_t value) override { return Store(value); }
  bool number_integer(int64_t) override { return Skip(); }
  bool number_float(double, const std::string&) override { return Skip(); }
  bool binary(binary_t&) override { return Skip(); }
  bool null() override { return depth_ > 0 || Skip(); }

  bool start_object(size_t) override { return (depth_ == 0 || Skip()) && Enter(); }
  bool start_array(size_t) override {
    return ((depth_ == 1 && std::holds_alternative<Addresses>(destination_)) || Skip()) && Enter();
  }
  bool end_object() override { return Leave(); }
  bool end_array() override { return Leave(); }

  bool parse_error(size_t column, const std::string&, const nlohmann::json::exception&) override {
    return Fail(column > line_bytes_
                    ? "the line ends in the middle of a record (is the file cut off?)"
                    : absl::StrFormat("invalid JSON at column %d", column));
  }

 private:
  template <typename Value>
  bool Store(const Value& value) {
    Value* const* field = std::get_if<Value*>(&destination_);
    if (field == nullptr) return Skip();
    **field = value;
    return true;
  }

  // Passes over a value, which is right only where none is wanted.
  bool Skip() {
    if (depth_ == 0) return Fail("expected a JSON object, as ObjectSpace.dump_all writes");
    return std::holds_alternative<std::monostate>(destination_) ||
           Fail(absl::StrFormat("\"%s\" has an invalid value", top_key_));
  }

  bool Enter() {
    return ++depth_ <= kMaxNesting ||
           Fail(absl::StrFormat("nested deeper than the limit of %d levels", kMaxNesting));
  }

  bool Leave() {
    --depth_;
    destination_ = {};
    return true;
  }

  bool Fail(std::string message) {
    error_ = std::move(message);
    return false;
  }

  size_t line_bytes_;
  Record record_;
  Destination destination_;
  std::string top_key_;
  int depth_ = 0;
  std::string error_;
};

absl::StatusOr<Record> ParseJson(std::string_view line) {
  RecordBuilder builder(line.size());
  if (!nlohmann::json::sax_parse(line, &builder))
    return absl::InvalidArgumentError(builder.error());
  if (builder.record().type.empty()) {
    return absl::InvalidArgumentError("the record has no \"type\" (is this a heap dump?)");
  }
  return std::move(builder.record());
}

}  // namespace

absl::StatusOr<Record> ParseRecord(std::string_view line) {
  absl::StatusOr<Record> record = ParseJson(line);
  if (record.ok()) return record;
  absl::StatusOr<Record> repaired = ParseJson(EscapeRawNames(line));
  return repaired.ok() ? std::move(repaired) : std::move(record);
}

}  // namespace ghostheap::heapmap
