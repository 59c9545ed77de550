#pragma once

#include <sys/uio.h>
#include <unistd.h>

#include <optional>

#include "tools/verify/process/memory.h"

namespace ghostheap::verify {

// As Load, for a word that need not be an address. It costs a system call.
template <typename T>
std::optional<T> Peek(Word address) {
  T value = {};
  const iovec to = {&value, sizeof value};
  const iovec from = {reinterpret_cast<void*>(address), sizeof value};
  if (process_vm_readv(getpid(), &to, 1, &from, 1, 0) != sizeof value) return std::nullopt;
  return value;
}

}  // namespace ghostheap::verify
