#pragma once

#include <filesystem>
#include <string>

#include "absl/status/statusor.h"

namespace ghostheap::cli {

// The value of RUBY_GC_LIBRARY that loads our collector.
inline constexpr char kCollectorName[] = "ghostheap";

// A Ruby that can load our collector.
class ModularRuby {
 public:
  // Asks the interpreter. The error says what to do about one that cannot.
  static absl::StatusOr<ModularRuby> Find(const std::string& command);

  // Where it looks for the collector.
  const std::filesystem::path& module() const { return module_; }

  // Whether that file is the collector of this installation.
  bool HasCollector() const;
  absl::Status InstallCollector() const;

 private:
  ModularRuby(std::filesystem::path module, std::string collector)
      : module_(std::move(module)), collector_(std::move(collector)) {}

  std::filesystem::path module_;
  std::string collector_;  // the library's bytes
};

}  // namespace ghostheap::cli
