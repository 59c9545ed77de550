#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>

namespace ghostheap::verify {

// A machine word of the checked program: an address, an object or anything else.
using Word = uintptr_t;
inline constexpr size_t kWordSize = sizeof(Word);
inline constexpr size_t kPageSize = 4096;

template <typename T>
Word ToWord(T* pointer) {
  return reinterpret_cast<Word>(pointer);
}

template <typename T = Word>
T Load(Word address) {
  T value;
  std::memcpy(&value, reinterpret_cast<const void*>(address), sizeof value);
  return value;
}

template <typename T = Word>
void Store(Word address, T value) {
  std::memcpy(reinterpret_cast<void*>(address), &value, sizeof value);
}

struct Range {
  Word begin = 0;
  Word end = 0;

  size_t size() const { return end - begin; }
  bool Contains(Word address) const { return address - begin < size(); }

  // Calls visit(address, value) for each aligned word.
  template <typename Visit>
  void EachWord(Visit visit) const {
    FindWord([&](Word address, Word value) {
      visit(address, value);
      return false;
    });
  }

  // Returns the address of the first for which matches(address, value) holds, or 0.
  template <typename Matches>
  Word FindWord(Matches matches) const {
    const Word first = (begin + kWordSize - 1) & ~(kWordSize - 1);
    for (Word at = first; at + kWordSize <= end; at += kWordSize) {
      if (matches(at, Load(at))) return at;
    }
    return 0;
  }
};

// No pointer is outside it.
inline constexpr Range kAddressSpace = {kPageSize << 4, Word{1} << 47};

}  // namespace ghostheap::verify
