#include "tools/verify/api/api_effects.h"

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/strings/str_split.h"
#include "tools/verify/api/api.h"

namespace ghostheap::verify {
namespace {

// Names are as in the rules for traits. One that is followed by /N has N object arguments.
struct EffectRule {
  ApiEffects effects;
  const char* names;
};

constexpr EffectRule kEffectRules[] = {
    {{.purpose = Purpose::kAnnouncesStore}, "rb_gc_writebarrier/2 gh_gc_writebarrier_slow/2"},
    {{.purpose = Purpose::kAnnouncesAll}, "rb_gc_writebarrier_*/1 gh_gc_writebarrier_*/1"},
    {{.purpose = Purpose::kMarksObject},
     "rb_gc_mark/1 rb_gc_mark_movable/1 rb_gc_mark_no_pin/1 gh_gc_mark/1 gh_gc_mark_no_pin/1"},
    {{.purpose = Purpose::kConvertsVariable}, "rb_string_value*/0"},
    {{.is_unbounded = true}, "rb_struct_define* rb_data_define rb_scan_args*"},
    {{.effect = Effect::kRunsRuby, .is_unbounded = true}, "rb_struct_new"},
    {{Effect::kRunsRuby, Purpose::kConvertsToString},
     "rb_obj_as_string/1 rb_String/1 rb_str_to_str/1"},

    {{Effect::kAllocatesMemory, Purpose::kStoresVariable}, "rb_ivar_set/3 rb_iv_set/3"},
    {{Effect::kAllocatesMemory, Purpose::kReturnsRawMemory},
     "ruby_xmalloc/0 ruby_xmalloc2/0 ruby_xrealloc*/0 gh_malloc/0 gh_realloc/0"},
    {{Effect::kAllocatesMemory}, "ruby_xcalloc/0 gh_calloc/0 rb_st_init_*/0 rb_hash_aset/3"},

    {{.effect = Effect::kGrowsReceiver, .purpose = Purpose::kAppendsBytes, .reads_late = true},
     "rb_str_cat/1 rb_str_buf_cat/1 rb_enc_str_buf_cat/1"},
    {{.effect = Effect::kGrowsReceiver, .reads_late = true},
     "rb_ary_cat/1 rb_str_cat_cstr/1 rb_str_cat2/1 "
     "rb_str_buf_cat2/1 rb_str_buf_cat_ascii/1 rb_str_catf"},
    {{Effect::kGrowsReceiver},
     "rb_str_append/2 rb_str_buf_append/2 rb_str_concat/2 rb_str_resize/1 rb_str_modify_expand/1 "
     "rb_ary_push/2 rb_ary_store/3 rb_ary_unshift/2 rb_ary_concat/2"},

    {{.effect = Effect::kAllocatesObject, .is_counted = true}, "rb_ary_new_from_args/1"},
    {{.effect = Effect::kAllocatesObject, .reads_late = true},
     "rb_str_new/0 rb_str_new_cstr/0 rb_str_buf_new_cstr/0 rb_utf8_str_new/0 "
     "rb_utf8_str_new_cstr/0 rb_usascii_str_new/0 rb_usascii_str_new_cstr/0 rb_enc_str_new/0 "
     "rb_enc_str_new_cstr/0 rb_external_str_new*/0 rb_locale_str_new*/0 rb_filesystem_str_new*/0 "
     "rb_tainted_str_new*/0 rb_str_new_with_class/1 rb_ary_new_from_values/0 rb_sprintf "
     "rb_enc_sprintf rb_vsprintf/0 rb_enc_reg_new/0 rb_reg_new/0 rb_exc_new/1 rb_exc_new_cstr/1"},
    {{Effect::kAllocatesObject},
     "rb_str_new_static/0 rb_utf8_str_new_static/0 rb_usascii_str_new_static/0 "
     "rb_enc_str_new_static/0 rb_str_buf_new/0 rb_str_tmp_new/0 rb_str_dup/1 rb_str_resurrect/1 "
     "rb_str_plus/2 rb_str_times/2 rb_str_substr/1 rb_str_subseq/1 rb_str_inspect/1 rb_str_dump/1 "
     "rb_str_split/1 rb_str_encode/4 rb_sym_to_s/1 rb_fix2str/1 rb_big2str/1 rb_ary_new/0 "
     "rb_ary_new_capa/0 rb_ary_tmp_new/0 rb_ary_hidden_new/0 rb_ary_dup/1 rb_ary_subseq/1 "
     "rb_ary_plus/2 rb_assoc_new/2 rb_hash_new/0 rb_hash_new_capa/0 rb_ident_hash_new/0 "
     "rb_hash_dup/1 rb_obj_alloc/1 rb_int2big/0 rb_uint2big/0 rb_float_new_in_heap/0 "
     "rb_rational_new/2 rb_rational_raw/2 rb_complex_new/2 rb_complex_raw/2 rb_range_new/2 "
     "rb_time_new/0 rb_time_nano_new/0 rb_time_timespec_new/0 rb_time_num_new/2 rb_mutex_new/0 "
     "rb_proc_new/2 rb_block_proc/0 rb_class_new/1 rb_module_new/0 rb_reg_new_str/1 "
     "rb_any_to_s/1 rb_obj_method/2 rb_tracepoint_new/1 rb_fiber_new/2 rb_ary_resurrect/1 "
     "rb_reg_regcomp/1 rb_alloc_tmp_buffer*/0 rb_enumeratorize*/2 rb_data_object_*/1 "
     "rb_data_typed_object_*/1 gh_alloc_slow/0 gh_data_wrap/0 gh_data_make/0 gh_data_object_wrap/3 "
     "gh_data_typed_object_wrap/3"},

    {{.effect = Effect::kRaises, .reads_late = true}, "rb_raise rb_enc_raise"},
    {{Effect::kRaises}, "rb_exc_raise/1 rb_sys_fail* rb_syserr_fail* rb_throw*"},

    {{.effect = Effect::kRunsRuby, .is_counted = true}, "rb_funcall/3 rb_yield_values/1"},
    {{Effect::kRunsRuby},
     "rb_funcallv*/1 rb_funcall_with_block*/5 rb_funcall_passing_block*/1 rb_check_funcall*/1 "
     "rb_apply/3 rb_yield/1 rb_yield_splat*/1 rb_yield_values2/0 rb_yield_values_kw/0 "
     "rb_block_call* rb_each/1 rb_proc_call*/5 rb_method_call*/4 rb_call_super*/0 "
     "rb_class_new_instance*/3 rb_obj_call_init*/1 rb_obj_dup/1 rb_obj_clone/1 rb_exc_new_str/2 "
     "rb_eval_string*/0 rb_obj_instance_e*/3 rb_require*/1 rb_inspect/1 rb_p/1 rb_io_write/2 "
     "rb_io_puts/3 rb_io_gets/1 rb_io_flush/1 rb_io_close/1 rb_marshal_dump/2 rb_marshal_load/1 "
     "rb_ary_join/2 rb_str_format/3 rb_warn rb_gc/0 rb_gc_start/0 rb_thread_call_without_gvl*/0 "
     "rb_nogvl/0 rb_thread_schedule/0 rb_thread_sleep*/0 rb_thread_wait_f*/0 "
     "rb_thread_fd_select/0 rb_thread_fd_writable/0 rb_wait_for_single_fd/0 rb_io_wait*/3 "
     "rb_fiber_resume*/1 rb_fiber_yield*/0 rb_fiber_transfer*/1 rb_struct_alloc/2 rb_load/1 "
     "rb_thread_create/2 gh_gc/0 gh_gc_start/0 gh_gc_compact/0 gh_thread_call_without_lock/0"},
};

constexpr std::string_view kMeasuredEffects =
#include "tools/verify/api/measured_effects.inc"
    ;

// The rules know more about a function than an experiment shows, so they come first.
void AddMeasured(std::string_view name, bool has_rule, ApiEffects& effects) {
  const size_t start = kMeasuredEffects.find("\n" + std::string(name) + " ");
  if (start == std::string_view::npos) return;
  const size_t size = kMeasuredEffects.find('\n', start + 1) - start;
  const std::vector<absl::string_view> words =
      absl::StrSplit(absl::string_view(&kMeasuredEffects[start], size), ' ');
  if (!has_rule) effects.object_arguments = static_cast<uint8_t>(words[1][0] - '0');
  if (!has_rule && words[2] == "allocates") effects.effect = Effect::kAllocatesObject;
  for (const absl::string_view position : std::span(words).subspan(3)) {
    effects.converted_arguments |= static_cast<uint8_t>(1 << (position[0] - '0'));
  }
}

std::optional<ApiEffects> EffectsByRule(std::string_view name) {
  for (const EffectRule& rule : kEffectRules) {
    for (const absl::string_view part : absl::StrSplit(rule.names, ' ')) {
      const std::string_view item(part.data(), part.size());
      const size_t slash = item.find('/');
      if (!NameMatches(item.substr(0, slash), name)) continue;
      ApiEffects effects = rule.effects;
      if (slash != std::string_view::npos) {
        effects.object_arguments = static_cast<uint8_t>(item.back() - '0');
      }
      return effects;
    }
  }
  return std::nullopt;
}

}  // namespace

ApiEffects EffectsOf(std::string_view name) {
  const std::optional<ApiEffects> by_rule = EffectsByRule(name);
  ApiEffects effects = by_rule.value_or(ApiEffects{});
  AddMeasured(name, by_rule.has_value(), effects);
  return effects;
}

}  // namespace ghostheap::verify
