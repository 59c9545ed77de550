// The functions that start a program. Each passes on an environment that has the verifier in it.
// But for system and popen they may be called after vfork, so they allocate only on the stack.

#include <alloca.h>
#include <dlfcn.h>
#include <fcntl.h>
#include <spawn.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdarg>
#include <cstdio>
#include <cstdlib>
#include <cstring>

#include "tools/verify/preload/inheritance.h"
#include "tools/verify/preload/interpose.h"
#include "tools/verify/preload/refusal.h"

namespace ghostheap::verify {
namespace {

// The C library's functions, or the ones that the user preloaded in their place.
struct NextFunctions {
  int (*execv)(const char*, char* const*);
  int (*execvp)(const char*, char* const*);
  int (*execve)(const char*, char* const*, char* const*);
  int (*execvpe)(const char*, char* const*, char* const*);
  int (*fexecve)(int, char* const*, char* const*);
  int (*execveat)(int, const char*, char* const*, char* const*, int);
  decltype(&::posix_spawn) posix_spawn;
  decltype(&::posix_spawnp) posix_spawnp;
  int (*system)(const char*);
  FILE* (*popen)(const char*, const char*);
};

const NextFunctions& Next() {
  static NextFunctions next;
  if (next.popen != nullptr) return next;
  ResolveNext(next.execv, "execv");
  ResolveNext(next.execvp, "execvp");
  ResolveNext(next.execve, "execve");
  ResolveNext(next.execvpe, "execvpe");
  ResolveNext(next.fexecve, "fexecve");
  ResolveNext(next.execveat, "execveat");
  ResolveNext(next.posix_spawn, "posix_spawn");
  ResolveNext(next.posix_spawnp, "posix_spawnp");
  ResolveNext(next.system, "system");
  ResolveNext(next.popen, "popen");
  return next;
}

bool NamesRuby(const char* command) {
  for (const char* at = command; (at = std::strstr(at, "ruby")) != nullptr; ++at) {
    const char after = at[4 + std::strspn(at + 4, "0123456789.")];
    const bool starts_word = at == command || std::strchr("/ \t\n;&|('\"", at[-1]) != nullptr;
    if (starts_word && std::strchr(" \t\n;&|)'\"", after) != nullptr) return true;
  }
  return false;
}

// As far as its words and its #! line tell.
bool RunsRuby(const char* program, char* const* words) {
  for (; words != nullptr && *words != nullptr; ++words) {
    if (NamesRuby(*words)) return true;
  }
  char line[128] = {};
  const int file = open(program, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  if (file >= 0) {
    if (pread(file, line, sizeof line - 1, 0) < 2 || std::strncmp(line, "#!", 2) != 0) line[0] = 0;
    close(file);
  }
  line[std::strcspn(line, "\n")] = '\0';
  return NamesRuby(program) || NamesRuby(line);
}

bool ChangesIds(const char* program) {
  struct stat file = {};
  return stat(program, &file) == 0 && (((file.st_mode & S_ISUID) != 0 && file.st_uid != getuid()) ||
                                       ((file.st_mode & S_ISGID) != 0 && file.st_gid != getgid()));
}

// Calls `start` with the child's environment, which is `given` itself if that needs no change.
template <typename Start>
auto Follow(const char* program, char* const* words, char* const* given, Start start) {
  const Inheritance inheritance(given);
  if (!inheritance.is_of_this_run()) return start(given);
  const int saved_errno = errno;
  const bool can_follow = Inheritance::CanLoadLibrary() && !ChangesIds(program);
  if (!can_follow && RunsRuby(program, words)) {
    RecordRefusal({program,
                   " was started with IDs or a root folder under which the verifier's library "
                   "cannot be preloaded."});
  }
  errno = saved_errno;
  if (!can_follow || inheritance.is_whole()) return start(given);
  return start(inheritance.Mend(alloca(inheritance.RoomNeeded())));
}

// For execl and its like. `start` gets the words, and leaves `rest` just after their end.
template <typename Start>
int WithWords(const char* first, va_list& rest, Start start) {
  va_list ahead;
  va_copy(ahead, rest);
  size_t count = 0;
  for (const char* word = first; word != nullptr; word = va_arg(ahead, char*)) ++count;
  va_end(ahead);
  auto** words = static_cast<char**>(alloca((count + 1) * sizeof(char*)));
  words[0] = const_cast<char*>(first);
  for (size_t i = 1; i <= count; ++i) words[i] = va_arg(rest, char*);
  return start(words);
}

void PutQuoted(const char* text, FILE* script) {
  fputs(" '", script);
  for (; *text != '\0'; ++text) *text == '\'' ? fputs("'\\''", script) : fputc(*text, script);
  fputc('\'', script);
}

// system and popen take no environment, so their shell starts another that has the right one.
template <typename Start>
auto FollowShell(const char* command, Start start) {
  if (command == nullptr) return start(command);
  char* const words[] = {const_cast<char*>(command), nullptr};
  return Follow("/bin/sh", words, environ, [&](char* const* environment) {
    char* text = nullptr;
    size_t size = 0;
    FILE* script = environment == environ ? nullptr : open_memstream(&text, &size);
    if (script == nullptr) return start(command);
    fputs("export", script);
    for (; *environment != nullptr; ++environment) {
      if (IsInherited(*environment)) PutQuoted(*environment, script);
    }
    fputs("; exec /bin/sh -c", script);
    PutQuoted(command, script);
    fputs(" sh", script);
    const auto result = start(fclose(script) == 0 ? text : command);
    free(text);
    return result;
  });
}

}  // namespace

void ResolveExecFunctions() { Next(); }

extern "C" {

GH_INTERPOSE int execve(const char* path, char* const* words, char* const* given) noexcept {
  return Follow(path, words, given,
                [&](char* const* environment) { return Next().execve(path, words, environment); });
}

GH_INTERPOSE int execvpe(const char* file, char* const* words, char* const* given) noexcept {
  return Follow(file, words, given,
                [&](char* const* environment) { return Next().execvpe(file, words, environment); });
}

GH_INTERPOSE int execv(const char* path, char* const* words) noexcept {
  return Follow(path, words, environ, [&](char* const* environment) {
    return environment == environ ? Next().execv(path, words)
                                  : Next().execve(path, words, environment);
  });
}

GH_INTERPOSE int execvp(const char* file, char* const* words) noexcept {
  return Follow(file, words, environ, [&](char* const* environment) {
    return environment == environ ? Next().execvp(file, words)
                                  : Next().execvpe(file, words, environment);
  });
}

GH_INTERPOSE int fexecve(int file, char* const* words, char* const* given) noexcept {
  return Follow("", words, given,
                [&](char* const* environment) { return Next().fexecve(file, words, environment); });
}

GH_INTERPOSE int execveat(int folder, const char* path, char* const* words, char* const* given,
                          int flags) noexcept {
  return Follow(path, words, given, [&](char* const* environment) {
    return Next().execveat(folder, path, words, environment, flags);
  });
}

GH_INTERPOSE int execl(const char* path, const char* first, ...) noexcept {
  va_list rest;
  va_start(rest, first);
  const int result = WithWords(first, rest, [&](char** words) { return execv(path, words); });
  va_end(rest);
  return result;
}

GH_INTERPOSE int execlp(const char* file, const char* first, ...) noexcept {
  va_list rest;
  va_start(rest, first);
  const int result = WithWords(first, rest, [&](char** words) { return execvp(file, words); });
  va_end(rest);
  return result;
}

GH_INTERPOSE int execle(const char* path, const char* first, ...) noexcept {
  va_list rest;
  va_start(rest, first);
  const int result = WithWords(
      first, rest, [&](char** words) { return execve(path, words, va_arg(rest, char**)); });
  va_end(rest);
  return result;
}

GH_INTERPOSE int posix_spawn(pid_t* child, const char* path,
                             const posix_spawn_file_actions_t* actions,
                             const posix_spawnattr_t* attributes, char* const* words,
                             char* const* given) {
  return Follow(path, words, given, [&](char* const* environment) {
    return Next().posix_spawn(child, path, actions, attributes, words, environment);
  });
}

GH_INTERPOSE int posix_spawnp(pid_t* child, const char* file,
                              const posix_spawn_file_actions_t* actions,
                              const posix_spawnattr_t* attributes, char* const* words,
                              char* const* given) {
  return Follow(file, words, given, [&](char* const* environment) {
    return Next().posix_spawnp(child, file, actions, attributes, words, environment);
  });
}

GH_INTERPOSE int system(const char* command) { return FollowShell(command, Next().system); }

GH_INTERPOSE FILE* popen(const char* command, const char* mode) {
  return FollowShell(command, [&](const char* script) { return Next().popen(script, mode); });
}

}  // extern "C"
}  // namespace ghostheap::verify
