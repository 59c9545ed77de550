#pragma once

// A gemspec is a Ruby program, and is never run here: only what it spells out is read.

#include <optional>
#include <string>
#include <vector>

#include "tools/report/origin/files.h"

namespace ghostheap::report {

struct Gem {
  std::string name = {};
  std::string version = {};  // empty if unknown
};

struct Gemspec {
  Gem gem;
  std::string text;

  // Whether the text has this string literal, as `files` and `extensions` have their paths.
  bool Lists(const std::string& path) const;
  bool HasExtensions() const;
};

// Reads one that RubyGems generated, or one that the gem's author wrote.
Gemspec ReadGemspec(const Path& file);

// Those directly in the folder.
std::vector<Gemspec> GemspecsIn(const Path& folder);

// Splits NAME-VERSION or NAME-VERSION-PLATFORM.
std::optional<Gem> ParseFullName(const std::string& full_name);

// Of the gemspecs in one folder, the likeliest to have built the file at this path below it.
Gem BuilderOf(const Path& relative, const std::vector<Gemspec>& gemspecs);

}  // namespace ghostheap::report
