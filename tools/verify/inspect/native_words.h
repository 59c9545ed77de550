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

// Calls visit(address, value, kind) for each word of the block, or of a table's entries.
template <typename Visit>
void EachWordOf(const Block& block, Visit visit) {
  if (!block.is_table) {
    block.range().EachWord(
        [&](Word address, Word value) { visit(address, value, session::BlockKind::kPlain); });
    return;
  }
  Table::At(block.address).EachEntry([&](const Table::Entry& entry) {
    visit(ToWord(&entry.key), entry.key, session::BlockKind::kTableKey);
    visit(ToWord(&entry.value), entry.value, session::BlockKind::kTableValue);
  });
}

// The object whose embedded struct the word points into, or 0. The heap must have been surveyed.
Word ObjectWithStructAt(const Host& host, Word word);

// Outside a snapshot a fault is fatal, and a program may have protected pages of its own blocks.
bool IsSurelyReadable(const Block& block);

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
