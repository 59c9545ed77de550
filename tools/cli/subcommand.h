#pragma once

// A subcommand describes its options as data. The parser, --help, the man page and the shell
// completions are all made from that description.

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "absl/status/statusor.h"

namespace ghostheap::cli {

struct Option {
  // "--output", "-o,--output", or a bare word such as "FILE" for a positional argument.
  std::string names;
  // A bool makes a flag, and a vector an option that may be repeated.
  std::variant<bool*, std::string*, std::optional<uint64_t>*, std::vector<std::string>*> target;
  std::string help;
  std::string value_name = {};  // "FILE" and "DIR" are completed as paths
  std::vector<std::string> choices = {};
  bool required = false;
};

struct Description {
  std::string name;
  std::string summary;  // one line
  std::vector<Option> options;
  // If set, receives everything from "--" or the first word that is no option.
  std::vector<std::string>* command = nullptr;
};

class Subcommand {
 public:
  virtual ~Subcommand() = default;

  // The options point into this object, and are filled in before Run.
  virtual Description Describe() = 0;

  // Returns the exit status. An error is printed, and the exit status is then 125.
  virtual absl::StatusOr<int> Run() = 0;
};

}  // namespace ghostheap::cli
