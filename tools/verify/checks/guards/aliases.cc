#include "tools/verify/checks/guards/aliases.h"

#include <algorithm>

#include "tools/verify/inspect/fields.h"
#include "tools/verify/inspect/native_words.h"
#include "tools/verify/inspect/release.h"

namespace ghostheap::verify {

bool AddAliases(const CheckContext& context, const Buffer& buffer, bool is_struct,
                std::span<const Word> objects, std::vector<Pointer>& pointers) {
  absl::flat_hash_set<Word> known;
  for (const Pointer& pointer : pointers) known.insert(pointer.address);
  bool is_in_table = false;
  const auto add = [&](const Block& block, Word address, Word value) {
    // The end of the buffer may be the start of the next object or block.
    if (!buffer.Covers(value) || block.address == buffer.bytes.begin || context.IsLive(value) ||
        (value == buffer.bytes.end && context.blocks().Contains(value))) {
      return false;
    }
    is_in_table |= block.is_table && Table::At(block.address).IsKey(address);
    if (known.insert(address).second) pointers.push_back({address, block.address});
    return true;
  };
  for (const Word object : objects) {
    const std::optional<Wrapper> wrapper = context.LiveWrapper(object);
    if (!wrapper) continue;
    FieldWalk walk(context, *wrapper, limits::kDistantWords);
    walk.Find([&](Word address, Word value) {
      add(walk.block(), address, value);
      return false;
    });
  }
  const Module* extension = context.RunningExtension();
  if (is_struct || extension == nullptr) return !is_in_table;

  bool is_in_global = false;
  for (const Range globals : extension->globals) {
    globals.EachWord([&](Word address, Word value) { is_in_global |= add({}, address, value); });
  }
  // Any of the extension's structs may be measured against a global.
  if (is_in_global) {
    context.blocks().Each([&](const Block& block) {
      if (!extension->extent.Contains(context.blocks().AllocatorOf(block.stack)) ||
          !IsSurelyReadable(block)) {
        return;
      }
      EachWordOf(block, [&](Word address, Word value, auto) { add(block, address, value); });
    });
  }
  return !is_in_table;
}

bool DropWeakPointers(const CheckContext& context, const Wrapper& wrapper,
                      std::vector<Pointer>& pointers, Range witness) {
  std::vector<Range> witnesses;
  if (witness.size() != 0) witnesses.push_back(witness);
  for (const Pointer& pointer : pointers) {
    // The snapshot's own calls change the stack.
    if (pointer.block == 0 && context.detector().modules().Find(pointer.address) == nullptr) {
      continue;
    }
    witnesses.push_back({pointer.address, pointer.address + kWordSize});
  }
  const std::optional<std::vector<Word>> changed = TryRelease(context, wrapper, witnesses);
  if (!changed || std::ranges::count(*changed, witness.begin) != 0) return false;
  std::erase_if(pointers, [&](const Pointer& pointer) {
    return std::ranges::count(*changed, pointer.address) != 0;
  });
  return !pointers.empty();
}

}  // namespace ghostheap::verify
