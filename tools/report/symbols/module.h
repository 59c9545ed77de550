#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace ghostheap::report {

class CodeIndex;
class DebugInfo;

struct Symbol {
  std::string name;  // demangled, without parameters
  uint64_t start = 0;
  uint64_t size = 0;
  std::string rust_name = {};  // for a Rust symbol, the name to show
};

// A shared library or program on disk. Addresses are the file's own, before relocation.
// A file that cannot be read gives a module that knows nothing but its name.
class Module {
 public:
  // Separate debug files are found by build id and by debug link, in the usual places and then in
  // `debug_folders`.
  explicit Module(const std::string& path, const std::vector<std::string>& debug_folders = {});
  ~Module();

  // Keeps to the file itself. Call it before anything else.
  void IgnoreSeparateDebugFiles();

  // Each is null if the file has none.
  DebugInfo* debug_info();
  const CodeIndex* code();

  // How the debug sections are compressed, such as "zstd", if libelf cannot undo that. Else empty.
  std::string UnreadableCompression();

  // From the fullest symbol table there is: the debug file's, the file's own, or its exports.
  std::optional<Symbol> FunctionAt(uint64_t address);
  std::optional<Symbol> FunctionNamed(const std::string& name);
  std::optional<Symbol> FunctionBefore(uint64_t address);
  std::optional<Symbol> GlobalAt(uint64_t address);
  std::optional<Symbol> ThreadLocalAt(uint64_t offset);

 private:
  struct Session;

  std::optional<Symbol> SymbolBefore(int type, uint64_t address);
  std::optional<Symbol> SymbolAt(int type, uint64_t address);

  std::unique_ptr<Session> session_;
};

}  // namespace ghostheap::report
