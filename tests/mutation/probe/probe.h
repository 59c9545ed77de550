// Macros that do a protection's work and log, once for each site, what it protected. The survey
// (lib/survey.rb) compiles a gem with these in place of its calls.
#pragma once

#include <ruby.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static inline void probe_log(const char* site, const char* fact, const void* address) {
  FILE* log = fopen(getenv("PROBE_LOG"), "a");
  if (log == NULL) abort();
  fprintf(log, "%s %s %d %zu\n", site, fact, (int)getpid(), (size_t)address);
  fclose(log);
}

static inline int probe_needs_barriers(VALUE parent) {
  return !RB_TYPE_P(parent, T_DATA) ||
         (RTYPEDDATA_P(parent) && (RTYPEDDATA_TYPE(parent)->flags & RUBY_TYPED_WB_PROTECTED));
}

#define PROBE_FACT(site, fact, holds) \
  ({                                  \
    static int probe_logged;          \
    if (!probe_logged && (holds)) {   \
      probe_logged = 1;               \
      probe_log(site, fact, NULL);    \
    }                                 \
  })

#define PROBE_VALUE(site, value)                                  \
  ({                                                              \
    VALUE probe_value = (VALUE)(value);                           \
    PROBE_FACT(site, "reached", 1);                               \
    PROBE_FACT(site, "object", !RB_SPECIAL_CONST_P(probe_value)); \
    probe_value;                                                  \
  })

#define PROBE_RB_GC_MARK(site, call, value) call(PROBE_VALUE(site, value))
#define PROBE_RB_GC_MARK_MOVABLE PROBE_RB_GC_MARK
#define PROBE_RB_GC_MARK_MAYBE PROBE_RB_GC_MARK
#define PROBE_RB_GC_MARK_LOCATIONS(site, call, begin, end)              \
  ({                                                                    \
    for (const VALUE* probe_at = (begin); probe_at < (end); probe_at++) \
      PROBE_VALUE(site, *probe_at);                                     \
    call(begin, end);                                                   \
  })

#define PROBE_RB_GC_LOCATION(site, call, value)                                              \
  ({                                                                                         \
    PROBE_FACT(site, "movable", rb_gc_location(PROBE_VALUE(site, value)) != (VALUE)(value)); \
    call(value);                                                                             \
  })
#define PROBE_RB_GC_GUARD(site, call, value) (*(PROBE_VALUE(site, value), &call(value)))

#define PROBE_RB_OBJ_WRITE(site, call, parent, slot, value)      \
  ({                                                             \
    VALUE probe_child = PROBE_VALUE(site, value);                \
    PROBE_FACT(site, "protected", probe_needs_barriers(parent)); \
    call(parent, slot, probe_child);                             \
  })
#define PROBE_RB_OBJ_WRITTEN PROBE_RB_OBJ_WRITE

// What a root holds is read when it is unregistered, or by roots.rb at the end.
#define PROBE_RB_GC_REGISTER_ADDRESS(site, call, address) \
  ({                                                      \
    VALUE* probe_root = (VALUE*)(address);                \
    PROBE_FACT(site, "reached", 1);                       \
    probe_log(site, "root", probe_root);                  \
    call(probe_root);                                     \
  })
#define PROBE_RB_GLOBAL_VARIABLE PROBE_RB_GC_REGISTER_ADDRESS
#define PROBE_RB_GC_REGISTER_MARK_OBJECT(site, call, value)                 \
  ({                                                                        \
    VALUE* probe_cell = (VALUE*)malloc(sizeof(VALUE));                      \
    *probe_cell = (value);                                                  \
    PROBE_RB_GC_REGISTER_ADDRESS(site, rb_gc_register_address, probe_cell); \
  })
#define rb_gc_unregister_address(address)                                                      \
  (probe_log("-", RB_SPECIAL_CONST_P(*(address)) ? "left-immediate" : "left-object", address), \
   rb_gc_unregister_address(address))
