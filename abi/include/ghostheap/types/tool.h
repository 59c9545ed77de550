/* What tools learn from the heap, and their hooks into it. */
#ifndef GHOSTHEAP_TYPES_TOOL_H_
#define GHOSTHEAP_TYPES_TOOL_H_

#include "ghostheap/types/layout.h"

typedef struct gh_object_info {
  size_t size;
  const char* layout_name;
  uint32_t category;
  uint32_t age; /* 0 to 3; 3 is old */
  size_t slot_size;
  size_t external_size;     /* from the layout's callback and dsize; see GH_INSPECT_SIZE */
  uint64_t id;              /* 0 if none was asked for yet */
  const gh_data_type* type; /* NULL unless it wraps a typed struct */
  void* data;               /* the wrapped struct */
  bool wraps_data;
  bool wb_protected;
  bool marked;
  bool remembered;
  bool pinned; /* as found by the latest compacting collection; gh_edge.pins is always current */
} gh_object_info;

/* Option of gh_inspect_object: call the size callbacks. */
enum { GH_INSPECT_SIZE = 1 };

/* Slot i of a page starts at address + i * slot_size. */
typedef struct gh_page_info {
  uintptr_t address;
  size_t bytes;
  size_t slot_size;
  size_t slot_count;
  size_t live_count;
} gh_page_info;

typedef enum gh_edge_kind {
  GH_EDGE_FIELD = 0,    /* declared in the parent's layout, or marked by its `mark` */
  GH_EDGE_DATA = 1,     /* marked by the parent's dmark or its list of offsets */
  GH_EDGE_STACK = 2,    /* a word on a thread's stack */
  GH_EDGE_REGISTER = 3, /* a thread's register */
  GH_EDGE_ADDRESS = 4,  /* gh_gc_register_address */
  GH_EDGE_OBJECT = 5,   /* gh_gc_register_mark_object */
  GH_EDGE_ROOT_SET = 6, /* gh_gc_add_root_set */
  GH_EDGE_FINALIZER = 7 /* the argument of a finalizer */
} gh_edge_kind;

/* One reference, from an object or a root. */
typedef struct gh_edge {
  gh_edge_kind kind;
  bool pins;
  bool weak;
  gh_value parent;      /* GH_NULL for a root */
  gh_value child;       /* never an immediate; not an object if the parent is faulty */
  const gh_value* slot; /* the word that holds it; NULL if it was marked by value */
  const char* name;     /* the root set's, else NULL */
  uintptr_t pc;         /* in the function whose frame holds it; see GH_INSPECT_FRAMES */
} gh_edge;

/* Option of gh_inspect_each_root: unwind the stacks to find gh_edge.pc. */
enum { GH_INSPECT_FRAMES = 1 };

typedef void (*gh_edge_function)(const gh_edge* edge, void* context);
typedef void (*gh_page_function)(const gh_page_info* page, void* context);

/* Bits of gh_move_options.flags. */
enum {
  /* Vacated and freed slots are not reused for a while. They keep their contents, and each page of
   * the OS that holds no live object stays protected. Touching one calls gh_tool.stale_access. */
  GH_MOVE_QUARANTINE = 1,
  /* Objects that only stacks and registers pin move too. After `after_update` they return to their
   * addresses, in a second round of `moved` calls and reference updates. */
  GH_MOVE_IGNORE_STACK_PINS = 2
};

/* The callbacks run in this order inside one pause. They may inspect but not allocate objects. */
typedef struct gh_move_options {
  size_t size;
  uint32_t flags;
  void* context;
  /* Marking has ended and nothing is freed yet. gh_gc_is_live and `pinned` are exact, the dead can
   * still be inspected, and gh_gc_mark can rescue them. */
  gh_function after_mark;
  /* The dead are freed. The last chance for gh_inspect_pin. */
  gh_function before_move;
  void (*moved)(gh_value from, gh_value to, void* context);
  /* All dcompact callbacks have run. gh_gc_location still maps old addresses to new ones. */
  gh_function after_update;
} gh_move_options;

typedef enum gh_callback_kind {
  GH_CALLBACK_DMARK = 0,
  GH_CALLBACK_DCOMPACT = 1,
  GH_CALLBACK_DFREE = 2,
  GH_CALLBACK_DEFERRED_DFREE = 3,
  GH_CALLBACK_DSIZE = 4
} gh_callback_kind;

/* A call of a wrapped struct's callback. */
typedef struct gh_callback {
  gh_callback_kind kind;
  gh_value object;          /* GH_NULL for a deferred dfree */
  const gh_data_type* type; /* NULL if untyped */
  uintptr_t function;       /* the callback's address */
  void* data;
  void (*invoke)(const struct gh_callback* self); /* makes the call */
} gh_callback;

/* A touch of a quarantined page. */
typedef struct gh_stale_access {
  uintptr_t address;
  gh_value slot;     /* the start of the slot around the address; GH_NULL past the last one */
  gh_value moved_to; /* where its object is now; GH_NULL if it was freed */
  void* ucontext;    /* the signal handler's third argument */
} gh_stale_access;

typedef enum gh_misuse_kind {
  GH_MISUSE_OTHER = 0,
  GH_MISUSE_NOT_AN_OBJECT = 1,   /* marked, stored or passed as one */
  GH_MISUSE_INSIDE_COLLECTOR = 2 /* an allocation or a collection from a callback */
} gh_misuse_kind;

typedef struct gh_misuse {
  gh_misuse_kind kind;
  const char* call;
  const char* message;
  gh_value parent; /* the object being marked, updated or freed, if any */
  gh_value value;
} gh_misuse;

/* A tool's hooks. Each may be NULL. */
typedef struct gh_tool {
  size_t size;
  void* context;
  /* Stands in for each call of a wrapped struct's callback, and calls callback->invoke(callback).
   * The callback may be abandoned by a siglongjmp back into this hook. */
  void (*around_callback)(const gh_callback* callback, void* context);
  /* Runs in the SIGSEGV handler. True unprotects the page, so that the access goes on with the
   * slot's last contents. False passes the fault to the previous handler. While this hook is
   * set, every compaction quarantines the slots that it vacates. */
  bool (*stale_access)(const gh_stale_access* access, void* context);
  /* True skips a non-object that was marked or stored. Any other misuse aborts when the hook
   * returns, but the hook may siglongjmp to `around_callback`. */
  bool (*misuse)(const gh_misuse* misuse, void* context);
  /* Called inside the collector for each slot in quarantine that cannot be protected, because it is
   * in one page of the OS with an object. It may overwrite the slot. `moved_to` is where its object
   * first went, or GH_NULL. A slot may come again, or never have held an object. */
  void (*exposed_slot)(gh_value slot, gh_value moved_to, void* context);
} gh_tool;

#endif /* GHOSTHEAP_TYPES_TOOL_H_ */
