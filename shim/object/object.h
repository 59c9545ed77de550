// What the files of this folder share.
#pragma once

#include "shim/core/class.h"
#include "shim/core/control.h"
#include "shim/core/families.h"
#include "shim/core/frame.h"
#include "shim/core/memory.h"

namespace ghostheap::shim {

void InitClassLayouts();

// A class without a metaclass, a module, or a singleton class, as `flags` say.
VALUE NewModuleObject(VALUE flags, VALUE klass, VALUE superclass);

// Gives `copy` a singleton class like that of `original`, if that has one.
void CopySingletonClass(VALUE copy, VALUE original);

// Calls a hook such as `inherited`, if the program has defined it.
void CallHook(VALUE receiver, ID hook, VALUE argument);

VALUE AllocatePlainObject(VALUE klass);
void CopyInstanceVariables(VALUE copy, VALUE original);

void InitInstanceVariables();
void InitClassVariables();
void InitGlobalVariables();
void InitConstants();
void InitModuleMethods();
void InitKernel();
void InitData();

}  // namespace ghostheap::shim
