#pragma once

// The native memory in which ghosts are looked for.

#include <map>
#include <mutex>
#include <vector>

#include "tools/session/records.h"
#include "tools/verify/hosts/host.h"
#include "tools/verify/inspect/table.h"
#include "tools/verify/process/block_table.h"
#include "tools/verify/process/modules.h"

namespace ghostheap::verify {

// Goes through the words of the block, or of a table's entries. Returns the address of the first
// for which matches(address, value, kind) holds, or 0.
template <typename Matches>
Word FindWordOf(const Block& block, Matches matches) {
  using enum session::BlockKind;
  if (!block.is_table) {
    return block.range().FindWord([&](Word at, Word value) { return matches(at, value, kPlain); });
  }
  for (const Table::Entry& entry : Table::At(block.address).Entries()) {
    if (entry.is_deleted()) continue;
    if (matches(ToWord(&entry.value), entry.value, kTableValue)) return ToWord(&entry.value);
    if (matches(ToWord(&entry.key), entry.key, kTableKey)) return ToWord(&entry.key);
  }
  return 0;
}

template <typename Visit>
void EachWordOf(const Block& block, Visit visit) {
  FindWordOf(block, [&](Word address, Word value, session::BlockKind kind) {
    visit(address, value, kind);
    return false;
  });
}

// The object whose embedded struct the word points into, or 0. The heap must have been surveyed.
Word ObjectWithStructAt(const Host& host, Word word);

// Outside a snapshot a fault is fatal, and a program may have protected pages of its own blocks.
bool IsSurelyReadable(const Block& block);
// For a part of a block, which may lie right beside such a page.
bool IsSurelyReadable(Range piece);

// Global or thread-local variables.
struct StaticArea {
  const Module* module = nullptr;
  Range range;
  bool is_thread_local = false;

  // The same for a variable in every thread.
  Word IdOf(Word address) const {
    return is_thread_local ? module->extent.begin + (address - range.begin) : address;
  }
};

class StaticAreas {
 public:
  explicit StaticAreas(const Modules& modules) : modules_(modules) {}

  // A thread can only be asked for its own thread-local variables, so each one notes them.
  void NoteThisThread();
  void ForgetOtherThreads();

  // Those of all extensions and their libraries.
  std::vector<StaticArea> All() const;

 private:
  class ThreadEntry;

  const Modules& modules_;
  mutable std::mutex mutex_;
  std::map<const ThreadEntry*, std::vector<ThreadLocalBlock>> threads_;
};

}  // namespace ghostheap::verify
