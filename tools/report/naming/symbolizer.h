#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "tools/report/model/report.h"
#include "tools/report/symbols/module.h"
#include "tools/session/records.h"

namespace ghostheap::report {

std::string FileName(const std::string& path);

// Ruby, ghostheap, the C and C++ libraries and allocators: no ghost is theirs to mend.
bool IsRuntime(const std::string& module_path);

// Ruby's headers and the C++ library's, whose inline functions show up in every extension.
bool IsRuntimeHeader(const std::string& file);

// "oj.so+0x1a2b".
std::string FormatAddress(const session::Address& address);

// Turns code addresses into frames, and keeps each module open.
class Symbolizer {
 public:
  explicit Symbolizer(std::vector<std::string> debug_folders)
      : debug_folders_(std::move(debug_folders)) {}

  Module& ModuleAt(const std::string& path);

  // Null for a module that has none, and for the runtime, whose types never name a ghost.
  DebugInfo* DebugInfoOf(const std::string& path);

  // The functions running at an instruction, innermost first. Never empty.
  std::vector<Frame> FramesAt(const session::Address& instruction);

  // The function that starts at the address, placed at its declaration.
  Frame FunctionFrame(const session::Address& entry);

  // Leaves out the frames that tell a reader nothing: ghostheap's, and most of the interpreter's.
  std::vector<Frame> Symbolize(const session::NativeStack& stack);

 private:
  void NameFromSymbols(const session::Address& instruction, Frame& frame);

  std::vector<std::string> debug_folders_;
  std::map<std::string, std::unique_ptr<Module>> modules_;
};

}  // namespace ghostheap::report
