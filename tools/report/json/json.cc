#include "tools/report/json/json.h"

#include <algorithm>
#include <cmath>
#include <istream>
#include <nlohmann/json.hpp>

#include "absl/strings/str_cat.h"
#include "tools/io/escape.h"
#include "tools/io/text_file.h"

namespace ghostheap::report {
namespace {

using Library = nlohmann::ordered_json;

// Lets the tree builder see how far the parser has read.
class TrackedBuffer : public std::streambuf {
 public:
  explicit TrackedBuffer(const std::string& text) : counted_(text.data()) {
    char* start = const_cast<char*>(text.data());
    setg(start, start, start + text.size());
  }

  // The line of the last byte read. A line end belongs to the line that it ends.
  uint32_t Line() {
    const char* last = std::max<const char*>(counted_, gptr() - (gptr() != eback()));
    line_ += static_cast<uint32_t>(std::count(counted_, last, '\n'));
    counted_ = last;
    return line_;
  }

 private:
  const char* counted_;
  uint32_t line_ = 1;
};

class TreeBuilder : public Library::json_sax_t {
 public:
  explicit TreeBuilder(TrackedBuffer& input) : input_(input) {}

  Json& root() { return root_; }
  const std::string& error() const { return error_; }

  bool null() override { return Put({}); }
  bool boolean(bool value) override { return Put(value); }
  bool number_unsigned(number_unsigned_t value) override { return Put(value); }
  bool number_integer(number_integer_t) override { return Put(OtherNumber()); }
  bool number_float(number_float_t value, const string_t&) override {
    // Some tools write every number with a point.
    const bool is_count = value >= 0 && value <= 0x1p53 && value == std::floor(value);
    return Put(is_count ? Json(static_cast<uint64_t>(value)) : OtherNumber());
  }
  bool string(string_t& value) override { return Put(std::move(value)); }
  bool binary(binary_t&) override { return false; }
  bool start_object(size_t) override { return Open(Json::Object()); }
  bool start_array(size_t) override { return Open(Json::Array()); }
  bool end_object() override { return Close(); }
  bool end_array() override { return Close(); }

  bool key(string_t& name) override {
    open_.back()->keys.push_back(std::move(name));
    return true;
  }

  bool parse_error(size_t, const std::string&, const Library::exception& failure) override {
    // The library's message starts with its own code and position, and may end with a long token.
    const std::string message = failure.what();
    const size_t start = message.find(": ") == std::string::npos ? 0 : message.find(": ") + 2;
    const size_t length = std::min<size_t>(message.find("; last read") - start, 200);
    error_ = "malformed or truncated JSON: " + message.substr(start, length);
    return false;
  }

 private:
  static Json OtherNumber() {
    Json number;
    number.type = Json::Type::kOtherNumber;
    return number;
  }

  bool Put(Json value) {
    if (++values_ > Json::kMaxValues) {
      error_ = absl::StrCat("more than the limit of ", Json::kMaxValues, " JSON values");
      return false;
    }
    value.line = input_.Line();
    (open_.empty() ? root_ : open_.back()->items.emplace_back()) = std::move(value);
    return true;
  }

  bool Open(Json container) {
    if (open_.size() == Json::kMaxDepth) {
      error_ = absl::StrCat("nested deeper than the limit of ", Json::kMaxDepth, " levels");
      return false;
    }
    if (!Put(std::move(container))) return false;
    open_.push_back(open_.empty() ? &root_ : &open_.back()->items.back());
    return true;
  }

  bool Close() {
    open_.pop_back();
    return true;
  }

  TrackedBuffer& input_;
  Json root_;
  std::vector<Json*> open_;  // only the last one grows, so the others' addresses hold
  size_t values_ = 0;
  std::string error_;
};

Library ToLibrary(const Json& value) {
  switch (value.type) {
    case Json::Type::kBoolean:
      return value.count != 0;
    case Json::Type::kCount:
      return value.count;
    case Json::Type::kString:
      return io::ValidUtf8(value.text);
    case Json::Type::kArray: {
      Library array = Library::array();
      for (const Json& item : value.items) array.push_back(ToLibrary(item));
      return array;
    }
    case Json::Type::kObject: {
      Library object = Library::object();
      for (size_t i = 0; i < value.items.size(); ++i) {
        object[io::ValidUtf8(value.keys[i])] = ToLibrary(value.items[i]);
      }
      return object;
    }
    default:
      return nullptr;
  }
}

}  // namespace

Json Json::Array(std::vector<Json> items) {
  Json array;
  array.type = Type::kArray;
  array.items = std::move(items);
  return array;
}

Json Json::Object(std::vector<std::pair<std::string, Json>> members) {
  Json object;
  object.type = Type::kObject;
  for (auto& member : members) object.Add(std::move(member.first), std::move(member.second));
  return object;
}

absl::StatusOr<Json> Json::Parse(const std::string& text, const std::string& path) {
  // The library would take a zero byte for the end of the input.
  if (const size_t zero = text.find('\0'); zero != std::string::npos) {
    const auto line = std::count(text.data(), text.data() + zero, '\n') + 1;
    return io::ErrorAtLine(path, static_cast<size_t>(line), "malformed JSON: a zero byte");
  }
  TrackedBuffer buffer(text);
  std::istream stream(&buffer);
  TreeBuilder builder(buffer);
  if (Library::sax_parse(stream, &builder)) return std::move(builder.root());
  return io::ErrorAtLine(path, buffer.Line(), builder.error());
}

// As ASCII, so that no control character or direction override reaches a terminal raw.
std::string Json::Dump() const { return ToLibrary(*this).dump(2, ' ', true) + "\n"; }

void Json::Add(std::string key, Json value) {
  keys.push_back(std::move(key));
  items.push_back(std::move(value));
}

const Json* Json::Find(const std::string& key) const {
  const auto found = std::ranges::find(keys, key);
  return found == keys.end() ? nullptr : &items[static_cast<size_t>(found - keys.begin())];
}

}  // namespace ghostheap::report
