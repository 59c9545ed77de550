#pragma once

// Keeps the verifier in a child whose parent set LD_PRELOAD anew or cleared the environment. What
// is missing is put in for the exec, and the child takes it out again before main, so that it sees
// the environment that it was given.

#include <cstddef>

namespace ghostheap::verify {

// In this order, before main. Between them the detector reads its options.
void RememberSession(const char* library, char** environment);
void HideWhatWasAdded(char** environment);

// Empty outside a run.
const char* SessionFolder();

// Works out a child's environment. It is async-signal-safe, and changes nothing that a vfork
// shares.
class Inheritance {
 public:
  explicit Inheritance(char* const* given);

  // False outside a run, and for a child that is given a session of its own or an empty one.
  bool is_of_this_run() const { return is_of_this_run_; }
  bool is_whole() const { return !lacks_session_ && !lacks_library_; }

  // Whether the dynamic linker will be able to load the library, after setuid or chroot.
  static bool CanLoadLibrary();

  // Builds the whole environment in `room`, which has RoomNeeded bytes and is aligned for pointers.
  size_t RoomNeeded() const;
  char** Mend(void* room) const;

 private:
  char* const* given_;
  size_t count_ = 0;
  const char* preloads_ = nullptr;  // the given value of LD_PRELOAD
  bool is_of_this_run_ = false;
  bool lacks_session_ = false;
  bool lacks_library_ = false;
};

// Whether the NAME=VALUE entry is one that Mend may have made.
bool IsInherited(const char* entry);

}  // namespace ghostheap::verify
