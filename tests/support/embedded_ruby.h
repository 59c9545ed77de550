/* Starts Ruby in a harness, on CRuby or on the shim. */
#ifndef GHOSTHEAP_TESTS_SUPPORT_EMBEDDED_RUBY_H_
#define GHOSTHEAP_TESTS_SUPPORT_EMBEDDED_RUBY_H_

#include <ruby.h>

/* Calls `run` with `argv`, and returns the program's exit status. */
static inline int RunInRuby(VALUE (*run)(VALUE argv), char** argv) {
  char* options[] = {argv[0], "--disable-gems", "-e", ""};
  int state = 0;
  RUBY_INIT_STACK;
  ruby_init();
  if (!ruby_executable_node(ruby_options(sizeof options / sizeof *options, options), &state)) {
    return state;
  }
  rb_protect(run, (VALUE)argv, &state);
  return ruby_cleanup(state);
}

#endif /* GHOSTHEAP_TESTS_SUPPORT_EMBEDDED_RUBY_H_ */
