// Calls a function of Ruby's API with arguments that may not suit it, in sealed copies of the
// process, and tells what each call did.

#include <dlfcn.h>
#include <ruby.h>
#include <ruby/encoding.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>

#include "tools/verify/process/sandbox.h"

namespace {

constexpr long kMaxRows = 4096;

// A letter for each row: it Crashed or raised an Error, or else it Quietly returned, Allocated an
// object, or ran a Duck's method.
struct Outcomes {
  long count;
  std::array<char, kMaxRows> letters;
};

struct Call {
  VALUE (*function)(VALUE, VALUE, VALUE, VALUE, VALUE, VALUE);
  std::array<VALUE, 6> words;
  std::array<VALUE, 6> variables;
};

bool has_quacked = false;

VALUE Quack(VALUE /*self*/, VALUE result) {
  has_quacked = true;
  return result;
}

// The kinds are: Value, Pointer to one, Integer, String, Name and Encoding.
VALUE WordOf(char kind, VALUE& sample) {
  switch (kind) {
    case 'V':
      return sample;
    case 'P':
      return reinterpret_cast<VALUE>(&sample);
    case 'I':
      return static_cast<VALUE>(FIX2LONG(sample));
    case 'S':
      return reinterpret_cast<VALUE>(RSTRING_PTR(sample));
    case 'N':
      return SYM2ID(sample);
    default:
      return reinterpret_cast<VALUE>(rb_to_encoding(sample));
  }
}

char Try(void* function, const char* kinds, VALUE samples) {
  Call call = {reinterpret_cast<decltype(Call::function)>(function), {}, {}};
  for (size_t i = 0; kinds[i] != '\0'; ++i) {
    call.variables.at(i) = rb_ary_entry(samples, static_cast<long>(i));
    call.words.at(i) = WordOf(kinds[i], call.variables.at(i));
  }
  const auto invoke = [](VALUE data) {
    const auto& [target, words, variables] = *reinterpret_cast<Call*>(data);
    return target(words[0], words[1], words[2], words[3], words[4], words[5]);
  };
  const VALUE total = ID2SYM(rb_intern("total_allocated_objects"));
  const size_t before = rb_gc_stat(total);
  int state = 0;
  has_quacked = false;
  rb_protect(invoke, reinterpret_cast<VALUE>(&call), &state);
  if (state != 0) return 'E';
  if (has_quacked) return 'D';
  return rb_gc_stat(total) != before ? 'A' : 'Q';
}

// Each row has two like sets of samples. The first call fills Ruby's caches.
[[noreturn]] void TryRest(void* function, const char* kinds, VALUE rows, Outcomes& outcomes) {
  for (int number = 1; number < NSIG; ++number) signal(number, SIG_DFL);
  prctl(PR_SET_DUMPABLE, 0);
  if (!ghostheap::verify::EnterSandbox(reinterpret_cast<uintptr_t>(&outcomes))) _exit(1);
  for (; outcomes.count < RARRAY_LEN(rows); ++outcomes.count) {
    const itimerval patience = {{0, 0}, {0, 200'000}};
    setitimer(ITIMER_PROF, &patience, nullptr);
    const VALUE row = rb_ary_entry(rows, outcomes.count);
    Try(function, kinds, rb_ary_entry(row, 0));
    outcomes.letters.at(static_cast<size_t>(outcomes.count)) =
        Try(function, kinds, rb_ary_entry(row, 1));
  }
  _exit(0);
}

VALUE Run(VALUE /*self*/, VALUE name, VALUE kinds, VALUE rows) {
  void* function = dlsym(RTLD_DEFAULT, StringValueCStr(name));
  if (function == nullptr) return Qnil;
  if (RARRAY_LEN(rows) > kMaxRows) rb_raise(rb_eArgError, "too many rows");
  void* pages =
      mmap(nullptr, sizeof(Outcomes), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  if (pages == MAP_FAILED) rb_sys_fail("mmap");
  auto& outcomes = *static_cast<Outcomes*>(pages);
  while (outcomes.count < RARRAY_LEN(rows)) {
    const pid_t child = fork();
    if (child < 0) rb_sys_fail("fork");
    if (child == 0) TryRest(function, StringValueCStr(kinds), rows, outcomes);
    waitpid(child, nullptr, 0);
    if (outcomes.count < RARRAY_LEN(rows))
      outcomes.letters.at(static_cast<size_t>(outcomes.count++)) = 'C';
  }
  const VALUE letters = rb_str_new(outcomes.letters.data(), outcomes.count);
  munmap(pages, sizeof(Outcomes));
  return letters;
}

}  // namespace

extern "C" __attribute__((visibility("default"))) void Init_probe() {
  const VALUE module = rb_define_module("Probe");
  rb_define_module_function(module, "run", Run, 3);
  rb_define_module_function(module, "quack", Quack, 1);
}
