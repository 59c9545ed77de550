#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "tools/verify/process/thread_state.h"

namespace ghostheap::verify {

// The methods that were entered last. A store that is seen late was made by one of them.
class MethodLog {
 public:
  using Position = uint64_t;

  struct Excerpt {
    std::vector<ActiveMethod> methods;  // each once, the latest first
    bool is_complete;
  };

  void Add(const ActiveMethod& method) { entries_[end_++ % entries_.size()] = method; }
  Position end() const { return end_; }

  Excerpt Since(Position begin) const {
    Excerpt excerpt = {{}, end_ - begin <= entries_.size()};
    for (Position at = end_; at > begin && end_ - at < entries_.size(); --at) {
      const ActiveMethod& method = entries_[(at - 1) % entries_.size()];
      if (std::ranges::count(excerpt.methods, method.function, &ActiveMethod::function) == 0) {
        excerpt.methods.push_back(method);
      }
    }
    return excerpt;
  }

 private:
  std::array<ActiveMethod, 16> entries_ = {};
  Position end_ = 0;
};

}  // namespace ghostheap::verify
