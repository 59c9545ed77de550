// ObjectSpace.dump_all.

#include "ghostheap/dump.h"

#include <cstdio>
#include <cstdlib>

#include "ghostheap/heap.h"
#include "shim/core/control.h"
#include "shim/core/define.h"
#include "shim/core/families.h"

namespace ghostheap::shim {
namespace {

// Closes the stream. Returns false, with errno set, if the dump did not reach it.
bool DumpAndClose(FILE* stream, uint32_t options) {
  if (stream == nullptr) return false;
  const bool written = gh_dump_heap(stream, options) == GH_OK;
  return std::fclose(stream) == 0 && written;
}

// No object may be allocated during a dump, so it goes to native memory first.
VALUE DumpToString(uint32_t options) {
  char* bytes = nullptr;
  size_t size = 0;
  return Ensure(
      [&] {
        if (!DumpAndClose(open_memstream(&bytes, &size), options)) rb_sys_fail("dump_all");
        return rb_utf8_str_new(bytes, static_cast<long>(size));
      },
      [&] { std::free(bytes); });
}

// There is no File class here, so this returns the path. Only the user can read the file.
VALUE DumpToTemporaryFile(uint32_t options) {
  constexpr char kSuffix[] = ".json";
  const char* folder = std::getenv("TMPDIR");
  const VALUE path = rb_sprintf("%s/rubyheapXXXXXX%s",
                                folder != nullptr && *folder != '\0' ? folder : P_tmpdir, kSuffix);
  const int descriptor = mkstemps(RSTRING_PTR(path), sizeof kSuffix - 1);
  if (descriptor < 0 || !DumpAndClose(fdopen(descriptor, "w"), options)) rb_sys_fail_str(path);
  return path;
}

VALUE DumpAll(int argc, const VALUE* argv, VALUE) {
  VALUE keywords = Qnil;
  rb_scan_args(argc, argv, ":", &keywords);
  const ID names[] = {rb_intern("output"), rb_intern("full")};
  VALUE values[] = {Qundef, Qundef};
  rb_get_kwargs(keywords, names, 0, 2, values);
  const auto [output, full] = values;
  const uint32_t options = full != Qundef && RTEST(full) ? GH_DUMP_FREE_SLOTS : 0;

  const auto output_is = [&values](const char* name) {
    return values[0] == ID2SYM(rb_intern(name));
  };
  if (output == Qundef || NIL_P(output) || output_is("file")) return DumpToTemporaryFile(options);
  if (output_is("string")) return DumpToString(options);
  if (output_is("stdout")) {
    if (gh_dump_heap(stdout, options) != GH_OK) rb_sys_fail("dump_all");
    return Qnil;
  }
  if (!rb_respond_to(output, rb_intern("write"))) {
    rb_raise(rb_eArgError, "wrong output option: %" PRIsVALUE, rb_inspect(output));
  }
  rb_funcall(output, rb_intern("write"), 1, DumpToString(options));
  return output;
}

}  // namespace

void InitHeapDump() {
  DefineModuleFunctions(rb_define_module("ObjectSpace"), {{"dump_all", DumpAll}});
}

}  // namespace ghostheap::shim
