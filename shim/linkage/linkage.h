// What an ELF file imports and exports, and whether it is an extension that the shim can load.
// rb_require and the `ghostheap` command share this, so it uses neither Ruby nor the heap.
#pragma once

#include <optional>
#include <set>
#include <string>
#include <vector>

namespace ghostheap::linkage {

struct Linkage {
  bool is_for_this_machine = false;
  bool is_dynamic_program = false;
  std::set<std::string> needed;
  std::set<std::string> imports;  // weak ones may stay unresolved, and are left out
  std::set<std::string> exports;
};

// Empty unless the path is a readable ELF file.
std::optional<Linkage> ReadLinkage(const std::string& path);

// The imports that libruby would satisfy.
std::vector<std::string> RubyImports(const Linkage& file);

// Those of them that the shim does not export.
std::vector<std::string> MissingImports(const Linkage& file, const Linkage& shim);

// "Init_yajl" for "lib/yajl.so".
std::string InitFunctionName(const std::string& path);

// Empty for an extension built for Ruby 3.1. Otherwise a sentence that names the file and says
// what it is instead. `file` is what ReadLinkage gave.
std::string WhyNotAnExtension(const std::string& path, const std::optional<Linkage>& file);

}  // namespace ghostheap::linkage
