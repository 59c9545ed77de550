// Makes seeded random sequences of calls to Ruby's C API, and prints one line for each call: its
// operands, its result or the class of its exception, and the first operand afterwards.
//
//   differential FIRST_SEED SEEDS STEPS [--messages]
//
// It links against CRuby. Run it also under `ghostheap run`, and compare.

#include <dlfcn.h>

#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <string_view>

#include "tests/differential/driver/operations.h"

namespace ghostheap::differential {
namespace {

bool print_messages = false;

struct Step {
  const Function* function = nullptr;
  ID method = 0;
  std::string_view kinds;
  VALUE operands[4] = {Qnil, Qnil, Qnil, Qnil};
};

// Addresses differ from run to run, so they are left out.
void PrintText(VALUE text) {
  constexpr size_t kAddressDigits = 16;
  for (const char *at = RSTRING_PTR(text), *end = RSTRING_END(text); at < end; ++at) {
    std::putchar(*at == '\n' ? '|' : *at);
    if (*at == 'x' && std::strspn(at + 1, "0123456789abcdef") >= kAddressDigits)
      at += kAddressDigits;
  }
  RB_GC_GUARD(text);
}

bool MentionsAddress(VALUE value) {
  return RB_TYPE_P(value, T_STRING) &&
         memmem(RSTRING_PTR(value), static_cast<size_t>(RSTRING_LEN(value)), ":0x0", 4) != nullptr;
}

void PrintValue(VALUE value) {
  std::putchar(' ');
  PrintText(RTEST(rb_obj_is_proc(value)) ? rb_str_new_cstr("proc") : rb_inspect(value));
  if (RB_TYPE_P(value, T_STRING)) std::printf(":%s", rb_enc_name(rb_enc_get(value)));
  if (!RB_SPECIAL_CONST_P(value) && !SYMBOL_P(value) && RB_OBJ_FROZEN(value)) std::putchar('!');
}

template <typename Element>
const Element& PickFrom(std::span<const Element> all) {
  return all[static_cast<size_t>(RandomBelow(static_cast<long>(all.size())))];
}

Step PickStep() {
  if (RandomBelow(5) < 2) {
    const Function& function = PickFrom(AllFunctions());
    std::printf("%s", function.source);
    return {&function, 0, function.kinds};
  }
  // Drawing again unless a letter of the list is hit gives each method about the same chance.
  constexpr long kLongestList = 160;
  for (;;) {
    const Methods& methods = PickFrom(AllMethods());
    const std::string_view names = methods.names;
    const auto at = static_cast<size_t>(RandomBelow(kLongestList));
    if (at >= names.size()) continue;
    const std::string_view rest = names.substr(names.rfind(' ', at) + 1);
    const std::string_view name = rest.substr(0, rest.find(' '));
    std::printf("#%.*s", static_cast<int>(name.size()), name.data());
    return {nullptr, rb_intern2(name.data(), static_cast<long>(name.size())), methods.kinds};
  }
}

VALUE Perform(VALUE data) {
  const Step& step = *reinterpret_cast<Step*>(data);
  const VALUE* operands = step.operands;
  if (step.function != nullptr)
    return step.function->call(operands[0], operands[1], operands[2], operands[3]);
  const int count = static_cast<int>(step.kinds.size()) - 1;
  if (count == 0 || step.kinds.back() != 'p')
    return rb_funcallv(operands[0], step.method, count, operands + 1);
  return rb_funcall_with_block(operands[0], step.method, count - 1, operands + 1, operands[count]);
}

void PrintException() {
  const VALUE error = rb_errinfo();
  rb_set_errinfo(Qnil);
  std::printf(" raised %s", rb_obj_classname(error));
  if (print_messages) PrintText(rb_str_dump(rb_funcall(error, rb_intern("message"), 0)));
}

void RunStep() {
  Step step = PickStep();
  for (size_t i = 0; i < step.kinds.size(); ++i) {
    step.operands[i] = Operand(step.kinds[i]);
    PrintValue(step.operands[i]);
  }
  std::printf(" ->");
  int state = 0;
  const VALUE result = rb_protect(Perform, reinterpret_cast<VALUE>(&step), &state);
  if (state == 0) {
    PrintValue(result);
  } else {
    PrintException();
  }
  std::printf(" ;");
  PrintValue(step.operands[0]);
  std::putchar('\n');
  Keep(MentionsAddress(result) ? Qnil : result);
  Keep(step.operands[0]);
}

void RunSequence(long seed, long steps) {
  std::printf("seed %ld\n", seed);
  Reseed(static_cast<uint64_t>(seed));
  // Long runs with compactions have crashed CRuby 3.1 itself, and the results do not depend on
  // them.
  const bool compacts = dlsym(RTLD_DEFAULT, "gh_version") != nullptr && seed % 2 == 0;
  for (long step = 1; step <= steps; ++step) {
    RunStep();
    if (compacts && step == steps / 2) rb_funcall(rb_mGC, rb_intern("compact"), 0);
  }
}

}  // namespace
}  // namespace ghostheap::differential

int main(int argc, char** argv) {
  using namespace ghostheap::differential;
  print_messages = argc == 5 && std::strcmp(argv[4], "--messages") == 0;
  if (argc != 4 && !print_messages) {
    std::fprintf(stderr, "usage: %s FIRST_SEED SEEDS STEPS [--messages]\n", argv[0]);
    return 2;
  }
  RUBY_INIT_STACK;
  ruby_init();
  const char* options[] = {argv[0], "--disable-gems", "-E", "UTF-8", "-e", ""};
  ruby_options(static_cast<int>(std::size(options)), const_cast<char**>(options));
  DefineFixtures();
  const long first = std::atol(argv[1]);
  for (long seed = first; seed < first + std::atol(argv[2]); ++seed)
    RunSequence(seed, std::atol(argv[3]));
  return ruby_cleanup(0);
}
