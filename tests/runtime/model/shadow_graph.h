// The model's copy of the graph, which names objects by serial number, and its comparison with the
// heap.
#pragma once

#include <string>
#include <unordered_map>
#include <vector>

#include "tests/runtime/model/graph_objects.h"

namespace ghostheap::model {

// A word that the collector knows as a root, and the serial of what it should hold; 0 for nothing.
struct Root {
  gh_value* address;
  uint64_t serial = 0;
};

class ShadowGraph {
 public:
  struct Node {
    Kind kind;
    std::vector<uint64_t> children;
    uint64_t id = 0;
    uint64_t visit = 0;
    bool finalized = false;
  };

  void Add(uint64_t serial, Kind kind, size_t length) {
    nodes_.emplace(serial, Node{kind, std::vector<uint64_t>(length)});
  }
  Node& operator[](uint64_t serial) { return nodes_.at(serial); }
  void NoteFinalized(uint64_t serial);

  // Walks both graphs from the roots, and forgets the unreachable nodes. Returns the first
  // difference, or nothing.
  std::string Compare(const std::vector<Root*>& roots);

 private:
  std::string CompareObject(gh_value object, uint64_t serial);
  std::string CompareWeak(gh_value object, uint64_t serial) const;

  struct Reference {
    gh_value object;
    uint64_t serial;
  };

  std::unordered_map<uint64_t, Node> nodes_;
  uint64_t visit_ = 0;
  std::vector<Reference> pending_;
  std::vector<Reference> weak_;
};

}  // namespace ghostheap::model
