#pragma once

#include <link.h>

#include <deque>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/functional/function_ref.h"
#include "tools/session/records.h"
#include "tools/verify/process/memory.h"

namespace ghostheap::verify {

enum class ModuleRole {
  kUnassigned,
  kSystem,     // the collector, the interpreter, the detector and the libraries that they need
  kExtension,  // calls the collector's or Ruby's API
  kLibrary,    // any other code that the program or an extension brought in
};

// A word that the dynamic linker fills with the address of another module's symbol.
struct Import {
  std::string_view name;
  Word slot;
  bool is_only_for_calls = false;  // the PLT's own; from any other the code may take the address
};

// A loaded ELF file.
struct Module {
  std::string path;
  Word bias = 0;
  Range extent;
  Range code;
  std::vector<Range> code_segments;  // the readable parts of `code`
  Range read_only_after_relocation;
  std::vector<Range> globals;
  Word dynamic_section = 0;
  Word unwind_index = 0;  // .eh_frame_hdr
  size_t thread_local_size = 0;
  bool is_program = false;
  bool is_loaded = true;

  ModuleRole role = ModuleRole::kUnassigned;
  bool is_checked = false;            // an extension that the user did not leave out
  const Module* extension = nullptr;  // itself, or the extension that brought the library in

  void EachImport(absl::FunctionRef<void(const Import&)> visit) const;
  bool Imports(std::span<const std::string_view> names) const;  // any of them
  void Redirect(const Import& import, Word target) const;
  // Visits what may be a `call` or `jmp` through a slot. It reads bytes, so it may visit too much.
  void EachIndirectBranch(absl::FunctionRef<void(Word slot, bool is_call)> visit) const;
  std::vector<std::string_view> NeededLibraries() const;
  std::string_view Soname() const;
};

// One thread's copy of a module's thread-local variables.
struct ThreadLocalBlock {
  const Module* module;
  Range range;
};

// Only the thread that holds the interpreter's lock may use this.
class Modules {
 public:
  // Returns the modules that were loaded since the last call.
  std::vector<Module*> Refresh();

  const Module* Find(Word address) const;
  Module* Find(Word address);
  const Module* FindExtension(Word address) const;
  session::Address Describe(Word address) const;
  std::vector<ThreadLocalBlock> ThreadLocalsOfThisThread() const;

  // Elements never move, and those of unloaded files stay.
  const std::deque<Module>& all() const { return modules_; }

 private:
  std::deque<Module> modules_;
  std::vector<Module*> loaded_by_address_;
  uint64_t changes_seen_ = 0;
};

}  // namespace ghostheap::verify
