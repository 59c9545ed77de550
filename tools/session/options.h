#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace ghostheap::session {

struct Options {
  std::string folder = {};
  std::string ticket = {};
  bool stress = false;
  bool trap = false;
  bool explain = false;  // write an Explanation for each judgement of a word
  uint64_t seed = 0;
  std::vector<std::string> only = {};  // patterns for LibraryMatches
  std::vector<std::string> skip = {};

  // Whether --only and --skip leave the extension at `path` to be checked.
  bool Selects(std::string_view path) const;
};

// A pattern is a shell glob. It matches the file name with or without ".so", any trailing part of
// the path ("json/ext/parser"), or a folder on the path with or without its version ("json").
bool LibraryMatches(std::string_view pattern, std::string_view path);

// Names and values for every variable, so that none is inherited from an outer run.
std::vector<std::pair<std::string, std::string>> ToEnvironment(const Options& options);
Options OptionsFromEnvironment();

}  // namespace ghostheap::session
