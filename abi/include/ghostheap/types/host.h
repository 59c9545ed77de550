/* What a host gives to the collector, and the options of a collection. */
#ifndef GHOSTHEAP_TYPES_HOST_H_
#define GHOSTHEAP_TYPES_HOST_H_

#include "ghostheap/types/base.h"

/* Names for an object in messages, reports and dumps. The strings need last only until the next
 * call into the host or the heap. Any of them may be NULL. */
typedef struct gh_description {
  size_t size;
  const char* type;       /* such as "STRING"; preset to the layout's name */
  const char* class_name; /* preset to the wrapped type's name */
  const char* name;       /* the object's own name, if it is a class or a module */
  gh_value klass;
} gh_description;

/* Bits of gh_host.flags. */
enum {
  /* The host has its own lock, and marks its stacks and registers from a root set. No thread is
   * attached, and the library takes each caller to have that lock. See vm.h. */
  GH_HOST_OWNS_THREADS = 1
};

/* The host's hooks, each of which may be NULL, and what it does by itself. */
typedef struct gh_host {
  size_t size;
  void* context;
  /* An allocation failed even after a full collection. The heap is intact, and the hook may leave
   * by longjmp. If it returns, so does the allocation, with GH_NULL or NULL. */
  void (*out_of_memory)(size_t bytes, void* context);
  /* Deferred frees or finalizers are waiting: call gh_gc_run_deferred at the next safe point. The
   * hook itself must not use the heap. Without it, they run at the end of the allocation or
   * collection that found them. */
  void (*deferred_ready)(void* context);
  /* Fills in what it knows about a live object, without allocating objects. */
  void (*describe)(gh_value object, gh_description* description, void* context);
  /* For a host whose mutators run at the same time: returns when all others have stopped at safe
   * points, where they stay until the caller gives up the host's lock. */
  void (*stop_mutators)(void* context);
  uint32_t flags;
  /* If not 0, the whole header is the host's, and these bits of it, among the low eight, choose the
   * object's layout: see gh_layout_bind. */
  uint32_t tag_mask;
  /* The immediate that a weak reference becomes when its object dies. */
  gh_value cleared_reference;
} gh_host;

/* References that the host keeps outside the heap. Each callback may be NULL. */
typedef struct gh_root_set {
  size_t size;
  const char* name; /* copied */
  void* context;
  /* Calls gh_gc_mark or gh_gc_mark_no_pin on each root. Stores into roots need no barrier. */
  gh_function mark;
  /* For weak tables: marking has ended, so drop each entry that fails gh_gc_is_live. */
  gh_function prune;
  /* Objects have moved: pass each unpinned or weak reference through gh_gc_location. This runs
   * after all objects were updated. */
  gh_function update;
} gh_root_set;

/* Options of gh_gc_start. */
enum {
  GH_GC_FULL_MARK = 1,       /* a major collection; otherwise a minor one */
  GH_GC_IMMEDIATE_MARK = 2,  /* otherwise a major collection marks in steps */
  GH_GC_IMMEDIATE_SWEEP = 4, /* otherwise the sweep is lazy */
  GH_GC_COMPACT = 8,         /* implies GH_GC_FULL_MARK */
  GH_GC_TENURE = 16,         /* all survivors become old */
  GH_GC_DEFAULT = GH_GC_FULL_MARK | GH_GC_IMMEDIATE_MARK | GH_GC_IMMEDIATE_SWEEP
};

/* Bits of the "stress" setting. Shifted right by one, they are the flags of Ruby's GC.stress. */
enum {
  GH_STRESS_ON = 1, /* collect at every allocation of an object or of accounted memory */
  GH_STRESS_NO_MAJOR = 2,
  GH_STRESS_NO_IMMEDIATE_SWEEP = 4,
  GH_STRESS_FULL_MARK_AFTER_MALLOC = 8,
  GH_STRESS_MOVE_ALL = 16 /* each major one also moves every movable object */
};

/* Options of gh_gc_verify_compaction_references. */
enum {
  GH_VERIFY_TOWARD_EMPTY = 1, /* fill the emptiest pages first */
  GH_VERIFY_DOUBLE_HEAP = 2,  /* first add as many empty pages as are in use */
  GH_VERIFY_EXPAND_HEAP = 4   /* move every movable object */
};

/* Why the latest collection ran and how far it is. The strings are static. */
typedef struct gh_gc_info {
  size_t size;
  const char* major_by; /* NULL if minor; "nofree", "oldgen", "shady", "force" or "oldmalloc" */
  const char* gc_by;    /* NULL before the first; "newobj", "malloc", "capi" or "stress" */
  const char* state;    /* "none", "marking" or "sweeping" */
  bool have_finalizer;  /* it left deferred frees or finalizers */
  bool immediate_sweep;
  const char* need_major_by; /* why the next automatic one will be major, as major_by; else NULL */
} gh_gc_info;

/* The latest compaction's counts for one category of layouts. */
typedef struct gh_compact_info {
  size_t size;
  uint64_t considered;
  uint64_t moved;
  uint64_t moved_up; /* to a pool of larger slots */
  uint64_t moved_down;
} gh_compact_info;

/* Gets one fault that a verifier found. `parent` is GH_NULL for a root. */
typedef void (*gh_problem_function)(gh_value parent, gh_value child, const char* message,
                                    void* context);

/* Runs after an object has died. `argument` was kept alive and up to date for it. It may allocate,
 * and must return. */
typedef void (*gh_finalizer)(uint64_t object_id, gh_value argument, void* context);

/* Gets one object of a heap walk, and returns false to stop. */
typedef bool (*gh_object_function)(gh_value object, void* context);

/* Kinds of event, as bits. */
enum {
  GH_EVENT_ENTER = 1 << 0, /* a pause begins */
  GH_EVENT_EXIT = 1 << 1,  /* it ends */
  GH_EVENT_START = 1 << 2, /* a collection begins */
  GH_EVENT_END_MARK = 1 << 3,
  GH_EVENT_END_SWEEP = 1 << 4,
  GH_EVENT_WILL_ALLOCATE = 1 << 5, /* before an object or accounted memory is allocated */
  GH_EVENT_ALLOCATE = 1 << 6,      /* `object` is new, and zero but for its header */
  GH_EVENT_FREE = 1 << 7,          /* `object` is dead; its free callbacks run next */
  GH_EVENT_MOVE = 1 << 8,          /* `object` has moved to `other` */
  GH_EVENT_BARRIER = 1 << 9,       /* `object` now refers to `other`, or to anything if GH_NULL */
  GH_EVENT_WILL_UNLOCK = 1 << 10,  /* before a blocking region */
  GH_EVENT_INIT = 1 << 11,         /* at the end of gh_init */
  GH_EVENT_SHUTDOWN = 1 << 12,     /* at the start of gh_shutdown */
  /* Before the pause of a collection that was asked for or that compacts, unless it is that of
   * gh_inspect_move_all. `other` is 1 if it compacts. */
  GH_EVENT_WILL_COLLECT = 1 << 13
};

typedef struct gh_event {
  uint32_t kind;
  gh_value object;
  gh_value other;
} gh_event;

/* A listener may allocate and collect during INIT, SHUTDOWN and the WILL_ events only. Those are
 * not sent while a listener handles one of them. */
typedef void (*gh_listener)(const gh_event* event, void* context);

#endif /* GHOSTHEAP_TYPES_HOST_H_ */
