// Finding and loading extensions by feature name.

#include <sys/stat.h>

#include <climits>
#include <cstdlib>
#include <cstring>
#include <string_view>

#include "shim/boot/boot.h"

namespace ghostheap::shim {
namespace {

VALUE load_path = Qnil;
VALUE loaded_features = Qnil;
VALUE features_loading = Qnil;

std::string_view TextOfPath(VALUE string) {
  return {RSTRING_PTR(string), static_cast<size_t>(RSTRING_LEN(string))};
}

// Nil if the path is not that of a file.
VALUE ExistingFile(VALUE path) {
  struct stat status = {};
  return stat(StringValueCStr(path), &status) == 0 && S_ISREG(status.st_mode) ? path : Qnil;
}

VALUE FindFeatureFile(VALUE feature, const char* suffix) {
  const VALUE file =
      rb_sprintf("%" PRIsVALUE "%s", feature, TextOfPath(feature).ends_with(suffix) ? "" : suffix);
  for (const char* prefix : {"/", "./", "../"}) {
    if (TextOfPath(file).starts_with(prefix)) return ExistingFile(file);
  }
  for (long i = 0; i < RARRAY_LEN(load_path); i++) {
    const VALUE path =
        ExistingFile(rb_sprintf("%" PRIsVALUE "/%" PRIsVALUE, RARRAY_AREF(load_path, i), file));
    if (!NIL_P(path)) return path;
  }
  return Qnil;
}

VALUE RealPath(VALUE path) {
  char resolved[PATH_MAX];
  return realpath(StringValueCStr(path), resolved) != nullptr ? rb_str_new_cstr(resolved) : path;
}

bool IsListedFeature(VALUE name) { return RTEST(rb_ary_includes(loaded_features, name)); }

// CRuby loads these from files, and the shim has their contents built in.
bool IsBuiltInFeature(std::string_view feature) {
  return feature.starts_with("enc/") || feature == "thread" || feature == "enumerator" ||
         feature == "rational" || feature == "objspace";
}

bool IsProvided(VALUE feature) {
  for (const char* suffix : {"", ".so", ".rb"}) {
    if (IsListedFeature(rb_sprintf("%" PRIsVALUE "%s", feature, suffix))) return true;
  }
  const bool built_in = IsBuiltInFeature(TextOfPath(feature));
  RB_GC_GUARD(feature);
  return built_in;
}

[[noreturn]] void RaiseNotFound(VALUE feature) {
  const VALUE source = FindFeatureFile(feature, ".rb");
  if (NIL_P(source))
    rb_loaderror_with_path(feature, "cannot load such file -- %" PRIsVALUE, feature);
  rb_loaderror_with_path(feature,
                         "ghostheap's shim cannot run Ruby source -- %" PRIsVALUE
                         "; define what is needed from it in C, then call rb_provide",
                         source);
}

// An Init function runs as top-level code does: it sees no block and no running method.
void RunInit(InitFunction init) {
  Frame frame{.caller = execution->frame};
  execution->frame = &frame;
  init();
  execution->frame = frame.caller;
}

}  // namespace

void AppendLoadPaths(const char* list) {
  while (*list != '\0') {
    const char* end = strchrnul(list, ':');
    if (end != list) rb_ary_push(load_path, rb_external_str_new(list, end - list));
    list = *end == ':' ? end + 1 : end;
  }
}

void InitLoader() {
  for (VALUE* list : {&load_path, &loaded_features, &features_loading}) {
    rb_gc_register_address(list);
    *list = rb_ary_new();
  }
  for (const char* name : {"$:", "$LOAD_PATH"}) rb_define_readonly_variable(name, &load_path);
  for (const char* name : {"$\"", "$LOADED_FEATURES"}) {
    rb_define_readonly_variable(name, &loaded_features);
  }
  rb_define_global_const("ARGV", rb_ary_new());
  ruby_script("ruby");
  DefineModuleFunctions(rb_mKernel, {{"require", rb_f_require}});
}

}  // namespace ghostheap::shim

using namespace ghostheap::shim;

VALUE rb_require_string(VALUE feature) {
  StringValueCStr(feature);
  if (IsProvided(feature)) return Qfalse;
  const VALUE path = FindFeatureFile(feature, ".so");
  if (NIL_P(path)) RaiseNotFound(feature);
  const VALUE identity = RealPath(path);
  if (IsListedFeature(identity) || RTEST(rb_ary_includes(features_loading, identity)))
    return Qfalse;

  const InitFunction init = OpenExtension(path);
  rb_ary_push(features_loading, identity);
  Ensure([&] { RunInit(init); }, [&] { rb_ary_delete(features_loading, identity); });
  rb_ary_push(loaded_features, rb_obj_freeze(identity));
  return Qtrue;
}

VALUE rb_require(const char* feature) { return rb_require_string(rb_str_new_cstr(feature)); }

VALUE rb_f_require(VALUE, VALUE feature) { return rb_require_string(feature); }

void rb_provide(const char* feature) {
  rb_ary_push(loaded_features, rb_obj_freeze(rb_str_new_cstr(feature)));
}

int rb_provided(const char* name) {
  const VALUE feature = rb_str_new_cstr(name);
  if (IsProvided(feature)) return 1;
  const VALUE path = FindFeatureFile(feature, ".so");
  return !NIL_P(path) && IsListedFeature(RealPath(path));
}

void ruby_incpush(const char* paths) {
  if (paths != nullptr) AppendLoadPaths(paths);
}

void ruby_init_loadpath() { AppendLoadPaths(GH_RUBY_LOAD_PATH); }
