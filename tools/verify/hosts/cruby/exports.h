#pragma once

// What the host calls in CRuby. One build serves every series, so it includes none of Ruby's
// headers. All are weak: a Ruby that lacks one is refused by name, and does not crash.

#include "tools/verify/process/memory.h"

namespace ghostheap::verify {

using Id = Word;
using MethodFunction = Word (*)(int count, const Word* arguments, Word self);
using Body = Word (*)(Word argument);

struct MetadataEntry {
  Id name;  // 0 ends the list
  Word value;
};

// X(result, name, parameters)
#define GH_COMMON_EXPORTS(X)                                                                    \
  X(void, rb_add_event_hook, (void (*)(), uint32_t events, Word data))                          \
  X(void, rb_alias, (Word klass, Id name, Id original))                                         \
  X(Word, rb_ary_entry, (Word array, long index))                                               \
  X(Word, rb_ary_new_from_values, (long count, const Word* values))                             \
  X(Word, rb_ary_subseq, (Word array, long begin, long length))                                 \
  X(int, rb_block_given_p, ())                                                                  \
  X(Word, rb_block_proc, ())                                                                    \
  X(Word, rb_class_get_superclass, (Word klass))                                                \
  X(Word, rb_class_path_cached, (Word klass))                                                   \
  X(Word, rb_class_real, (Word klass))                                                          \
  X(int, rb_const_defined, (Word klass, Id name))                                               \
  X(Word, rb_const_get, (Word klass, Id name))                                                  \
  X(Word, rb_data_object_wrap, (Word klass, void* data, Word dmark, Word dfree))                \
  X(Word, rb_data_typed_object_wrap, (Word klass, void* data, const void* descriptor))          \
  X(Word, rb_data_typed_object_zalloc, (Word klass, size_t size, const void* descriptor))       \
  X(void*, rb_check_typeddata, (Word object, const void* descriptor))                           \
  X(Word, rb_define_finalizer, (Word object, Word block))                                       \
  X(void, rb_define_singleton_method, (Word object, const char* name, MethodFunction, int))     \
  X(int, rb_during_gc, ())                                                                      \
  X(Word, rb_ensure, (Body body, Word argument, Body after, Word after_argument))               \
  X(void, rb_ext_ractor_safe, (bool is_safe))                                                   \
  X(Id, rb_frame_this_func, ())                                                                 \
  X(Word, rb_funcallv, (Word receiver, Id name, int count, const Word* arguments))              \
  X(size_t, rb_gc_count, ())                                                                    \
  X(Word, rb_gc_disable, ())                                                                    \
  X(Word, rb_gc_enable, ())                                                                     \
  X(void, rb_gc_mark, (Word object))                                                            \
  X(void, rb_gc_mark_maybe, (Word word))                                                        \
  X(void, rb_gc_mark_movable, (Word object))                                                    \
  X(void, rb_gc_register_mark_object, (Word object))                                            \
  X(size_t, rb_gc_stat, (Word key))                                                             \
  X(Word, rb_id2sym, (Id id))                                                                   \
  X(Id, rb_intern, (const char* name))                                                          \
  X(int, rb_keyword_given_p, ())                                                                \
  X(Word, rb_method_call, (int count, const Word* arguments, Word method))                      \
  X(Word, rb_method_call_with_block_kw, (int, const Word*, Word method, Word block, int))       \
  X(long, rb_num2long, (Word number))                                                           \
  X(Word, rb_obj_method, (Word object, Word name))                                              \
  X(void, rb_objspace_each_objects, (int (*)(Word, Word, size_t, void*), void* context))        \
  X(void, rb_objspace_reachable_objects_from, (Word, void (*)(Word, void*), void* context))     \
  X(void, rb_objspace_reachable_objects_from_root, (void (*)(const char*, Word, void*), void*)) \
  X(Word, rb_path2class, (const char* path))                                                    \
  X(Word, rb_profile_frame_label, (Word frame))                                                 \
  X(Word, rb_profile_frame_method_name, (Word frame))                                           \
  X(Word, rb_profile_frame_path, (Word frame))                                                  \
  X(int, rb_profile_frames, (int start, int limit, Word* frames, int* lines))                   \
  X(Word, rb_protect, (Body body, Word argument, int* state))                                   \
  X(int, rb_respond_to, (Word object, Id name))                                                 \
  X(void, rb_set_end_proc, (void (*)(Word), Word argument))                                     \
  X(Word, rb_singleton_class, (Word object))                                                    \
  X(const char*, rb_sourcefile, ())                                                             \
  X(Word, rb_st_init_numtable, ())                                                              \
  X(int, rb_st_insert, (Word table, Word key, Word value))                                      \
  X(Word, rb_str_intern, (Word string))                                                         \
  X(Word, rb_str_new, (const char* bytes, long length))                                         \
  X(Word, rb_str_new_static, (const char* bytes, long length))                                  \
  X(Word, rb_str_subseq, (Word string, long begin, long length))                                \
  X(char*, rb_string_value_ptr, (const Word* string))                                           \
  X(Id, rb_sym2id, (Word symbol))                                                               \
  X(void, rb_thread_check_ints, ())                                                             \
  X(Word, rb_thread_current, ())                                                                \
  X(void, ruby_init, ())                                                                        \
  X(int, ruby_native_thread_p, ())                                                              \
  X(int, ruby_thread_has_gvl_p, ())                                                             \
  X(void, ruby_vm_at_exit, (void (*)(void*)))

// A series' table says which of these it has.
#define GH_SERIES_EXPORTS(X)                                             \
  X(size_t, rb_gc_obj_slot_size, (Word object))                          \
  X(const MetadataEntry*, rb_gc_object_metadata, (Word object))          \
  X(size_t, rb_obj_gc_flags, (Word object, Id * flags, size_t capacity)) \
  X(int, rb_objspace_markable_object_p, (Word word))

#define GH_IMPORT __attribute__((weak, visibility("default")))
// NOLINTNEXTLINE(bugprone-macro-parentheses): the parts of a declaration
#define GH_DECLARE_EXPORT(result, name, parameters) GH_IMPORT result name parameters;

extern "C" {
GH_COMMON_EXPORTS(GH_DECLARE_EXPORT)
GH_SERIES_EXPORTS(GH_DECLARE_EXPORT)
GH_IMPORT extern const int ruby_api_version[3];
GH_IMPORT extern const char ruby_version[];
GH_IMPORT extern Word rb_cObject, rb_mGC, rb_mProcess;
}

}  // namespace ghostheap::verify
