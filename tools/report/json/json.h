#pragma once

// A JSON value that remembers its line, so that a wrong field can be pointed at. This is also what
// keeps nlohmann/json.hpp in one translation unit.

#include <concepts>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"

namespace ghostheap::report {

struct Json {
  enum class Type { kNull, kBoolean, kCount, kOtherNumber, kString, kArray, kObject };

  static constexpr size_t kMaxDepth = 64;
  static constexpr size_t kMaxValues = 4'000'000;

  Json() = default;
  // NOLINTBEGIN(google-explicit-constructor): documents are written as nested literals.
  Json(std::string value) : type(Type::kString), text(std::move(value)) {}
  Json(const char* value) : Json(std::string(value)) {}
  template <std::integral T>
  Json(T value)
      : type(std::same_as<T, bool> ? Type::kBoolean : Type::kCount),
        count(static_cast<uint64_t>(value)) {}
  // NOLINTEND(google-explicit-constructor)

  static Json Array(std::vector<Json> items = {});
  static Json Object(std::vector<std::pair<std::string, Json>> members = {});

  template <typename Range, typename Convert>
  static Json ArrayOf(const Range& range, Convert convert) {
    Json array = Array();
    for (const auto& item : range) array.items.push_back(convert(item));
    return array;
  }

  // `path` is for messages, which read "PATH:LINE: ...".
  static absl::StatusOr<Json> Parse(const std::string& text, const std::string& path);

  // Indented. Bytes that are not UTF-8 are spelled \xNN.
  std::string Dump() const;

  void Add(std::string key, Json value);
  const Json* Find(const std::string& key) const;

  Type type = Type::kNull;
  uint32_t line = 0;
  uint64_t count = 0;  // also a boolean's value
  std::string text;
  std::vector<Json> items;
  std::vector<std::string> keys;  // of an object's items
};

}  // namespace ghostheap::report
