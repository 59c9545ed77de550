#include "tools/verify/api/api.h"

#include <algorithm>
#include <array>

#include "absl/strings/str_split.h"

namespace ghostheap::verify {
namespace {

// Names are separated by spaces, and * stands for any start or end. The first rule to match wins.
struct ApiRule {
  const char* names;
  ApiTraits traits;
  ApiRole role = ApiRole::kNone;
};

constexpr ApiTraits kBlockTraits = kAllocatesBlock | kMayAllocate;
constexpr ApiTraits kWrapTraits = kWraps | kMayAllocate;
constexpr ApiTraits kMethodTraits = kDefinesMethod | kMayAllocate;

constexpr ApiRule kApiRules[] = {
    {"ruby_xmalloc gh_malloc", kBlockTraits, ApiRole::kMalloc},
    {"ruby_xmalloc2 ruby_xcalloc gh_calloc", kBlockTraits, ApiRole::kMallocArray},
    {"ruby_xrealloc ruby_sized_xrealloc gh_realloc", kBlockTraits, ApiRole::kRealloc},
    {"ruby_xrealloc2 ruby_sized_xrealloc2", kBlockTraits, ApiRole::kReallocArray},
    {"rb_st_init_table* rb_st_init_numtable* rb_st_init_strtable* rb_st_init_strcasetable* "
     "rb_st_copy rb_init_identtable*",
     kBlockTraits, ApiRole::kNewTable},

    {"rb_data_object_wrap rb_data_typed_object_wrap gh_data_wrap gh_data_object_wrap "
     "gh_data_typed_object_wrap",
     kWrapTraits, ApiRole::kWrap},
    {"rb_data_object_zalloc rb_data_typed_object_zalloc", kWrapTraits, ApiRole::kMakeWrapped},
    {"gh_data_make", kWrapTraits, ApiRole::kMakeNativeWrapped},

    {"rb_define_method rb_define_private_method rb_define_protected_method", kMethodTraits,
     ApiRole::kDefineMethod},
    {"rb_define_singleton_method rb_define_module_function", kMethodTraits,
     ApiRole::kDefineSingletonMethod},
    {"rb_define_method_id", kMethodTraits, ApiRole::kDefineMethodById},
    {"rb_define_global_function", kMethodTraits, ApiRole::kDefineGlobalMethod},
    {"rb_get_alloc_func", kDefinesMethod, ApiRole::kGetAllocator},
    {"rb_define_alloc_func", kMethodTraits, ApiRole::kDefineAllocator},
    {"rb_proc_new", kMethodTraits, ApiRole::kNewProc},
    {"rb_enumeratorize_with_size*", kMethodTraits, ApiRole::kNewEnumerator},

    {"rb_define_class rb_define_class_under rb_define_class_id_under rb_define_module "
     "rb_define_module_under rb_define_module_id_under",
     kRoots | kMayAllocate, ApiRole::kDefineModule},
    {"rb_gc_register_mark_object gh_gc_register_mark_object", kRoots, ApiRole::kRegisterObject},
    {"rb_gc_register_address rb_global_variable gh_gc_register_address gh_gc_register_weak_address",
     kRoots, ApiRole::kRegisterAddress},
    {"rb_gc_unregister_address gh_gc_unregister_address gh_gc_unregister_weak_address", kRoots,
     ApiRole::kUnregisterAddress},
    {"rb_tracepoint_new", kRoots | kMayAllocate, ApiRole::kNewTracePoint},
    {"rb_tracepoint_enable", kRoots | kMayAllocate, ApiRole::kEnableTracePoint},
    {"rb_tracepoint_disable", kRoots | kHarmless, ApiRole::kDisableTracePoint},

    {"rb_gc_mark rb_gc_mark_maybe gh_gc_mark gh_gc_mark_maybe", kMarks, ApiRole::kMarkPinned},
    {"rb_gc_mark_movable rb_gc_mark_no_pin gh_gc_mark_no_pin", kMarks, ApiRole::kMarkMovable},
    {"rb_gc_mark_locations gh_gc_mark_locations", kMarks, ApiRole::kMarkPinnedRange},
    {"gh_gc_mark_range_no_pin", kMarks, ApiRole::kMarkMovableRange},
    {"rb_gc_mark_and_move gh_gc_mark_weak", kMarks, ApiRole::kMarkAndMove},
    {"rb_mark_tbl", kMarks, ApiRole::kMarkTableValues},
    {"rb_mark_set", kMarks, ApiRole::kMarkTableKeys},
    {"rb_mark_hash", kMarks, ApiRole::kMarkTable},
    {"rb_mark_tbl_no_pin", kMarks, ApiRole::kMarkMovableTableValues},
    {"rb_gc_update_tbl_refs", kMarks, ApiRole::kUpdateTable},
    {"rb_gc_location rb_gc_new_location gh_gc_location", kMarks, ApiRole::kLocation},

    {"rb_gc_writebarrier* gh_gc_writebarrier*", kBarrier},
    {"rb_check_typeddata gh_data_get", kUnwraps},

    {"rb_gc rb_gc_start gh_gc gh_gc_start gh_gc_compact gh_gc_verify_compaction_references",
     kCollects | kMayAllocate},

    {"rb_funcall* rb_check_funcall* rb_yield* rb_proc_call* rb_method_call* rb_block_call* "
     "rb_class_new_instance* rb_obj_call_init* rb_call_super* rb_eval_* rb_apply rb_each "
     "rb_obj_instance_eval rb_obj_instance_exec rb_require rb_load rb_load_protect "
     "rb_fiber_resume* rb_fiber_yield* rb_io_write rb_io_puts",
     kCallsRuby | kMayAllocate},

    {"rb_thread_call_without_gvl* rb_nogvl rb_thread_wait_* rb_thread_fd_* rb_thread_schedule "
     "rb_thread_sleep* rb_wait_for_single_fd rb_io_wait* rb_io_maybe_wait* rb_mutex_sleep "
     "gh_thread_call_without_lock gh_thread_yield",
     kReleasesLock | kMayAllocate},

    {"*_free *_xfree rb_st_* rb_during_gc gh_during_gc rb_gc_* gh_gc_* "
     "rb_postponed_job_* rb_profile_* rb_thread_call_with_gvl gh_thread_* gh_inspect_* gh_config_* "
     "ruby_native_thread_p ruby_thread_has_gvl_p rb_nativethread_* rb_native_* rb_errno* "
     "rb_typeddata_* rb_check_type rb_obj_is_kind_of "
     "rb_obj_is_instance_of rb_obj_is_proc rb_obj_class rb_class_real rb_block_given_p "
     "rb_keyword_given_p rb_num2* rb_fix2* rb_big2long rb_big2ulong rb_big2ll rb_big2ull "
     "rb_big2dbl rb_float_value rb_ary_entry rb_enc_get* rb_enc_from_index "
     "rb_utf8_encoding rb_ascii8bit_encoding rb_usascii_encoding rb_utf8_encindex "
     "rb_ascii8bit_encindex rb_usascii_encindex rb_enc_mbclen rb_enc_precise_mbclen rb_memhash "
     "rb_memcicmp rb_hash_start rb_thread_current rb_fd_* rb_update_max_fd rb_cloexec_* "
     "rb_tracearg_* rb_tracepoint_enabled_p rb_remove_event_hook* "
     "rb_thread_remove_event_hook* rb_objspace_* rb_ractor_local_storage_* rb_array_const_ptr* "
     "rb_ary_ptr_use_* rb_free_tmp_buffer rb_bug* rb_debug_rstring_null_ptr ruby_* gh_init "
     "gh_shutdown gh_is_initialized gh_version gh_last_error gh_layout_register gh_object_*",
     kHarmless},

    {"rb_* gh_*", kMayAllocate},
};

}  // namespace

bool NameMatches(std::string_view pattern, std::string_view name) {
  if (pattern.starts_with('*')) return name.ends_with(pattern.substr(1));
  return pattern.ends_with('*') ? name.starts_with(pattern.substr(0, pattern.size() - 1))
                                : name == pattern;
}

bool KeepsCallback(std::string_view name) {
  constexpr std::array kPatterns = {
      "rb_set_end_proc",         "rb_define_virtual_variable", "rb_define_hooked_variable",
      "rb_add_event_hook*",      "rb_thread_add_event_hook*",  "rb_internal_thread_add_event_hook",
      "rb_postponed_job_*",      "rb_thread_create",           "rb_fiber_new*",
      "rb_marshal_define_compat"};
  return std::ranges::any_of(kPatterns,
                             [&](const char* pattern) { return NameMatches(pattern, name); });
}

ApiFunction ClassifyApiFunction(std::string_view name) {
  if (!name.starts_with("rb_") && !name.starts_with("ruby_") && !name.starts_with("gh_")) return {};
  for (const ApiRule& rule : kApiRules) {
    for (const absl::string_view pattern : absl::StrSplit(rule.names, ' ')) {
      if (!NameMatches({pattern.data(), pattern.size()}, name)) continue;
      const ApiEffects effects = EffectsOf(name);
      const ApiTraits converts = effects.converted_arguments != 0 ? ApiTraits{kConverts} : 0;
      return {std::string(name), rule.traits | converts, rule.role, effects};
    }
  }
  return {};
}

}  // namespace ghostheap::verify
