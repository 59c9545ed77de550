#pragma once

#include <string>

namespace ghostheap::report {

// A symbol as the source spells it: demangled, and without parameters, version, or the suffixes
// that compilers give to copies and to function statics, which change with each build.
std::string SourceName(const std::string& symbol);

// A Rust symbol of either scheme as a path, without hashes and generic arguments. Empty for any
// other symbol. What SourceName makes of a Rust symbol is in fingerprints, and is of no other use.
std::string RustName(const std::string& symbol);

// "std::vector<int>::push_back" becomes "std::vector::push_back".
std::string WithoutTemplateArguments(const std::string& name);

}  // namespace ghostheap::report
