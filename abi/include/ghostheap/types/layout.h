/* How objects are laid out, and where their references are. */
#ifndef GHOSTHEAP_TYPES_LAYOUT_H_
#define GHOSTHEAP_TYPES_LAYOUT_H_

#include "ghostheap/types/base.h"

/* Objects live in slots of 40, 80, 160, 320 or 640 bytes, aligned to 8. */
#define GH_POOL_COUNT 5
#define GH_MIN_SLOT_SIZE 40
#define GH_MAX_SLOT_SIZE 640

/* Word 0 of every object. The low 32 bits are the host's flags. The high 32 bits are the object's
 * gh_layout_id and must be preserved, unless the host has a tag_mask. All other words are the
 * host's. */
typedef uint64_t gh_header;

/* Names a registered layout. Never 0. */
typedef uint32_t gh_layout_id;

/* Set in the id of a layout whose objects cannot be allocated inline. */
#define GH_LAYOUT_ID_OUT_OF_LINE 0x10000u

/* The bit of gh_layout.references for a gh_value member within an object's first 64 words. */
#define GH_REFERENCE(type, member) ((uint64_t)1 << (offsetof(type, member) / sizeof(gh_value)))

/* A run of movable references, inside the object or in a block that it points to. The run applies
 * to an object when (flags & when_mask) == when_value. Its length is
 *
 *   ((the 64-bit word at length_offset >> length_shift) & length_mask) + length_fixed
 *
 * so it can be a member, some bits of the flags (offset 0) or a constant (mask 0). A run that
 * has neither a mask nor a constant is refused.
 *
 * A long run is marked in slices between which the program runs. After moving items within a run
 * without a write barrier (shift, sort, reverse), call gh_gc_writebarrier_remember, or see
 * GH_LAYOUT_UNSLICED. */
typedef struct gh_array_layout {
  uint32_t when_mask;
  uint32_t when_value;
  uint16_t items_offset; /* in bytes; 0 ends the list of runs */
  uint16_t length_offset;
  uint8_t indirect; /* 1: the word at items_offset points to the items; 0: they start there */
  uint8_t length_shift;
  uint16_t length_fixed;
  uint64_t length_mask;
} gh_array_layout;

#define GH_MAX_ARRAYS 4
#define GH_CATEGORY_COUNT 32

/* Bits of gh_layout.flags. */
enum {
  /* Stores into these objects use no write barrier, so collections rescan them. */
  GH_LAYOUT_UNPROTECTED = 1,
  /* Every object gets the `free` callback. Without this, gh_object_set_needs_free asks for it. */
  GH_LAYOUT_NEEDS_FREE = 2,
  /* The objects are gh_data. The collector calls the wrapped struct's callbacks as well, and
   * the layout's `free` for every object. */
  GH_LAYOUT_WRAPS_DATA = 4,
  /* The objects never move. */
  GH_LAYOUT_PINNED = 8,
  /* Every object gets the `free` callback unless (flags & plain_mask) == plain_value when it dies.
   * Nothing need be said when an object comes to own memory, but the sweep reads each dead one. */
  GH_LAYOUT_FREE_UNLESS_PLAIN = 16,
  /* `update` is called for every object, whatever callback_flags says. */
  GH_LAYOUT_ALWAYS_UPDATE = 32,
  /* A run is marked in one pause however long it is, so its items may move with no barrier. */
  GH_LAYOUT_UNSLICED = 64
};

/* Describes one kind of object. Declared references are marked and updated without a call, which
 * is several times faster than callbacks; the two can be mixed. Callbacks may be NULL. They run
 * inside the collector, where they must not allocate objects or leave by longjmp. */
typedef struct gh_layout {
  size_t size;
  const char* name; /* copied */
  uint32_t flags;
  uint32_t category;   /* below GH_CATEGORY_COUNT; groups the compaction statistics */
  uint64_t references; /* GH_REFERENCE bits: members that always hold a movable gh_value */
  gh_array_layout arrays[GH_MAX_ARRAYS];

  /* If not 0, `mark` and `update` are called only for objects with one of these host flags. */
  uint32_t callback_flags;
  uint32_t reserved;
  /* Calls gh_gc_mark or its relatives on each reference that is not declared. */
  void (*mark)(gh_value object);
  /* After a compaction, passes each reference that `mark` did not pin through gh_gc_location.
   * The object's declared references are already up to date; those of other objects may not be. */
  void (*update)(gh_value object);
  /* Releases what a dead object owns. It may use live objects, but no other dead one. */
  void (*free)(gh_value object);
  /* The bytes that the object owns outside its slot. */
  size_t (*external_size)(gh_value object);

  /* The bytes that the object would like its slot to have, judged from the object alone.
   * Compaction moves it to the pool that fits, copies what fits of the old slot, and zeroes the
   * rest. */
  size_t (*wanted_size)(gh_value object);
  /* Adapts a fresh copy to its slot: pointers into itself, or a new size. It may read the old slot
   * but for its word 1, and must change nothing else unless the slot's size has changed. */
  void (*moved)(gh_value object, gh_value old_slot);

  /* For GH_LAYOUT_FREE_UNLESS_PLAIN. With a mask of 0 and any other value, no object is plain. */
  uint32_t plain_mask;
  uint32_t plain_value;

  /* If it is true of an object's flags, no run applies, and `mark` and `update` are called whatever
   * callback_flags says. The answer is remembered by flags. */
  bool (*is_opaque)(uint32_t flags);
} gh_layout;

/* Bits of gh_data_type.flags, with the values of their RUBY_TYPED_ namesakes. */
enum {
  /* dfree runs during the sweep. Otherwise it is deferred, and may then allocate. */
  GH_TYPED_FREE_IMMEDIATELY = 1,
  /* Every store of a reference into the struct is followed by gh_gc_writebarrier. */
  GH_TYPED_WB_PROTECTED = 1 << 5,
  /* dmark is not a function but GH_REFERENCE_LIST(offsets). These references are movable. */
  GH_TYPED_DECL_MARKING = 1 << 14
};

/* `offsets` is a static array of size_t byte offsets that ends with GH_END_REFERENCES. */
#define GH_REFERENCE_LIST(offsets) ((gh_function)(uintptr_t)(offsets))
#define GH_END_REFERENCES SIZE_MAX

/* As dfree: release the struct with gh_free. */
#define GH_DEFAULT_FREE ((gh_function)(intptr_t)-1)

/* Describes a wrapped native struct, and is binary compatible with rb_data_type_t. It must outlive
 * its objects. Each callback gets the struct, may be NULL, and is skipped if the struct is NULL. */
typedef struct gh_data_type {
  const char* wrap_struct_name;
  struct {
    gh_function dmark; /* marks each reference */
    gh_function dfree;
    size_t (*dsize)(const void* data);
    gh_function dcompact; /* passes each unpinned reference through gh_gc_location */
    void* reserved[1];
  } function;
  const struct gh_data_type* parent; /* gh_data_get accepts this type where its parent is asked */
  void* data;                        /* the user's */
  uintptr_t flags;
} gh_data_type;

/* An object that wraps a native struct, binary compatible with RTypedData and RData. */
typedef struct gh_data {
  gh_header header;
  gh_value klass; /* the host's; a movable reference in the default layout */
  union {
    struct {
      const gh_data_type* type;
      uintptr_t is_typed; /* 1 exactly when this member of the union is in use */
    } typed;
    struct {
      gh_function dmark;
      gh_function dfree;
    } untyped;
  } as;
  void* data;
} gh_data;

/* The layout of gh_data for hosts that need none of their own. */
#define GH_LAYOUT_DATA ((gh_layout_id)(GH_LAYOUT_ID_OUT_OF_LINE | 1))

/* The free slots from `next` up to `end`, which allocation takes in order. */
typedef struct gh_free_run {
  uintptr_t next;
  uintptr_t end;
} gh_free_run;

/* One mutator's free slots, by pool. Use it through the functions of vm.h only. */
typedef struct gh_cache {
  gh_free_run runs[8];
} gh_cache;

/* The position of a walk over the slots, and the slot that it has got to. */
typedef struct gh_walk {
  gh_value slot;
  size_t slot_size;
  bool is_object;
  bool is_free; /* it holds old bytes, and may be written; garbage and quarantine are neither */
  uintptr_t next;
  uintptr_t end;
} gh_walk;

/* What the inline functions read. Use it through them only. */
typedef struct gh_fast_path_state {
  gh_free_run runs[8];
  /* Bit (object / 32 % 64) of the word at barrier_bits + object / 2048 * 8 is set if stores into
   * the object may concern the collector. */
  uintptr_t barrier_bits;
  uint64_t barrier_forced; /* 1 while a listener wants every barrier */
  uintptr_t reserved[6];
} gh_fast_path_state;

#endif /* GHOSTHEAP_TYPES_LAYOUT_H_ */
