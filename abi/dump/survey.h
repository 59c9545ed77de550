#pragma once

#include <map>
#include <set>
#include <string>
#include <unordered_map>
#include <vector>

#include "ghostheap/inspect.h"

namespace ghostheap::dump {

struct Pinner {
  std::string kind;
  std::string name;
  // NOLINTNEXTLINE(modernize-use-nullptr): the 0 that it sees is the compiler's own
  friend auto operator<=>(const Pinner&, const Pinner&) = default;
};

// What has to be known about the whole heap before its first object can be written.
class Survey {
 public:
  Survey();

  const std::vector<gh_page_info>& pages() const { return pages_; }
  const std::map<std::string, std::vector<gh_value>>& roots() const { return roots_; }

  // Null for a movable object. Where there are several, a lasting root comes before a stack frame,
  // and that before an object: changing a type frees nothing that a root pins as well.
  const Pinner* PinnerOf(gh_value object) const;

 private:
  void AddRoots();
  void AddPinsOf(gh_value parent);
  void AddPin(gh_value object, const Pinner& pinner);

  std::vector<gh_page_info> pages_;
  std::map<std::string, std::vector<gh_value>> roots_;
  std::set<Pinner> pinners_;
  std::unordered_map<gh_value, const Pinner*> pins_;
};

// The references that keep objects alive.
std::vector<gh_edge> StrongReferencesOf(gh_value object);

gh_description Describe(gh_value object);

inline std::string TextOrEmpty(const char* text) { return text == nullptr ? "" : text; }

}  // namespace ghostheap::dump
