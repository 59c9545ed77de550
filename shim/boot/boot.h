// What the files of this folder share.
#pragma once

#include "shim/core/control.h"
#include "shim/core/families.h"
#include "shim/core/frame.h"

namespace ghostheap::shim {

inline constexpr char kLibrubyName[] = "libruby-3.1.so.3.1";

// Adds the folders of a colon-separated list to $LOAD_PATH.
void AppendLoadPaths(const char* list);

// Opens an extension and returns its Init function, or raises a LoadError that says why not.
using InitFunction = void (*)();
InitFunction OpenExtension(VALUE path);

// Tells child processes that a real `ruby` among them is not meant to run on the shim.
void MarkChildProcesses();

}  // namespace ghostheap::shim
