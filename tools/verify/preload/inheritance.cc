#include "tools/verify/preload/inheritance.h"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <climits>
#include <cstring>
#include <iterator>
#include <string_view>

#include "tools/session/environment.h"
#include "tools/session/files.h"
#include "tools/session/fixed_text.h"

namespace ghostheap::verify {
namespace {

constexpr char kPreloadVariable[] = "LD_PRELOAD";

// Tells the child what to take out, with a letter for each.
constexpr char kAddedVariable[] = "GHOSTHEAP_ADDED";
constexpr char kAddedSession = 's';
constexpr char kAddedLibrary = 'l';

constexpr size_t kSessionSize = std::size(session::kVariables);

char* session_entries[kSessionSize];  // copies: Ruby writes its process title over the originals
const char* session_folder = "";
constinit session::FixedText<PATH_MAX> library_path;

// Null if the entry has another name. Shells define their own getenv, which does not work yet.
const char* ValueOf(const char* entry, std::string_view name) {
  const bool matches = std::strncmp(entry, name.data(), name.size()) == 0;
  return matches && entry[name.size()] == '=' ? entry + name.size() + 1 : nullptr;
}

// The last of that name, which is the one that the dynamic linker takes.
const char* Find(char* const* environment, std::string_view name) {
  const char* found = nullptr;
  for (; environment != nullptr && *environment != nullptr; ++environment) {
    if (const char* value = ValueOf(*environment, name)) found = value;
  }
  return found;
}

bool IsOfSession(const char* entry) {
  return std::ranges::any_of(session::kVariables,
                             [&](const char* name) { return ValueOf(entry, name) != nullptr; });
}

// An allocator that came before the library would hide every block from it.
bool StartsWithLibrary(const char* preloads) {
  preloads += std::strspn(preloads, ": ");
  return std::string_view(preloads, std::strcspn(preloads, ": "))
      .ends_with(session::kPreloadLibrary);
}

void CopySessionEntries(char** environment) {
  size_t bytes = 0;
  for (char** entry = environment; *entry != nullptr; ++entry) {
    if (IsOfSession(*entry)) bytes += std::strlen(*entry) + 1;
  }
  void* pages = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (pages == MAP_FAILED) return;
  char* next = static_cast<char*>(pages);
  for (size_t i = 0; i < kSessionSize; ++i) {
    const char* value = Find(environment, session::kVariables[i]);
    if (value == nullptr) continue;
    session_entries[i] = next;
    next = stpcpy(stpcpy(next, session::kVariables[i]), "=");
    if (session::kVariables[i] == std::string_view(session::kFolderVariable)) session_folder = next;
    next = stpcpy(next, value) + 1;
  }
}

// Returns false if nothing is left of the entry.
bool RemoveLibrary(char* entry) {
  char* preloads = entry + sizeof kPreloadVariable;
  if (!StartsWithLibrary(preloads)) return true;
  const char* separator = std::strchr(preloads, ':');
  if (separator != nullptr) std::memmove(preloads, separator + 1, std::strlen(separator));
  return separator != nullptr;
}

}  // namespace

void RememberSession(const char* library, char** environment) {
  const char* folder = Find(environment, session::kFolderVariable);
  if (folder == nullptr || *folder == '\0') return;
  library_path.Add(library);
  session::UseTicket(Find(environment, session::kTicketVariable));
  CopySessionEntries(environment);
}

void HideWhatWasAdded(char** environment) {
  const char* added = Find(environment, kAddedVariable);
  if (added == nullptr) return;
  const bool hides_session = std::strchr(added, kAddedSession) != nullptr;
  const bool hides_library = std::strchr(added, kAddedLibrary) != nullptr;
  char** kept = environment;
  char** entry = environment;
  for (; *entry != nullptr; ++entry) {
    if (ValueOf(*entry, kAddedVariable) != nullptr) continue;
    if (hides_session && IsOfSession(*entry)) continue;
    if (hides_library && ValueOf(*entry, kPreloadVariable) != nullptr && !RemoveLibrary(*entry)) {
      continue;
    }
    *kept++ = *entry;
  }
  std::fill(kept, entry, nullptr);
}

const char* SessionFolder() { return session_folder; }

bool IsInherited(const char* entry) {
  return IsOfSession(entry) || ValueOf(entry, kPreloadVariable) != nullptr ||
         ValueOf(entry, kAddedVariable) != nullptr;
}

Inheritance::Inheritance(char* const* given) : given_(given) {
  const char* folder = Find(given, session::kFolderVariable);
  is_of_this_run_ =
      *session_folder != '\0' && (folder == nullptr || std::strcmp(folder, session_folder) == 0);
  if (!is_of_this_run_) return;
  while (given != nullptr && given[count_] != nullptr) ++count_;
  preloads_ = Find(given, kPreloadVariable);
  lacks_session_ = folder == nullptr;
  lacks_library_ = preloads_ == nullptr || !StartsWithLibrary(preloads_);
}

// When the real and effective IDs differ, the dynamic linker ignores paths in LD_PRELOAD.
bool Inheritance::CanLoadLibrary() {
  return getuid() == geteuid() && getgid() == getegid() && access(library_path.c_str(), R_OK) == 0;
}

size_t Inheritance::RoomNeeded() const {
  constexpr size_t kPunctuation = 8;
  return (count_ + kSessionSize + 3) * sizeof(char*) + sizeof kPreloadVariable +
         library_path.view().size() + (preloads_ == nullptr ? 0 : std::strlen(preloads_)) +
         sizeof kAddedVariable + kPunctuation;
}

char** Inheritance::Mend(void* room) const {
  char** const entries = static_cast<char**>(room);
  char* const preload = reinterpret_cast<char*>(entries + count_ + kSessionSize + 3);
  char* text = stpcpy(stpcpy(stpcpy(preload, kPreloadVariable), "="), library_path.c_str());
  if (preloads_ != nullptr) text = stpcpy(stpcpy(text, ":"), preloads_);

  char** next = entries;
  for (size_t i = 0; i < count_; ++i) {
    if (lacks_session_ && IsOfSession(given_[i])) continue;
    const char* preloads = ValueOf(given_[i], kPreloadVariable);
    *next++ = lacks_library_ && preloads != nullptr && preloads == preloads_ ? preload : given_[i];
  }
  if (preloads_ == nullptr) *next++ = preload;
  for (char* entry : session_entries) {
    if (lacks_session_ && entry != nullptr) *next++ = entry;
  }
  *next++ = ++text;
  text = stpcpy(stpcpy(text, kAddedVariable), "=");
  if (lacks_session_) *text++ = kAddedSession;
  if (lacks_library_) *text++ = kAddedLibrary;
  *text = '\0';
  *next = nullptr;
  return entries;
}

}  // namespace ghostheap::verify
