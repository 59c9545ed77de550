// The built-in classes, modules and exception classes.

#include "shim/object/object.h"

VALUE rb_cBasicObject, rb_cObject, rb_cModule, rb_cClass;
VALUE rb_mKernel, rb_mEnumerable, rb_mErrno, rb_mGC;
VALUE rb_cNilClass, rb_cTrueClass, rb_cFalseClass, rb_cArray, rb_cHash, rb_cEnumerator;
VALUE rb_cProc, rb_cMethod, rb_cThread;

VALUE rb_eException, rb_eFatal, rb_eNoMemError, rb_eSecurityError, rb_eSignal, rb_eInterrupt;
VALUE rb_eSystemExit, rb_eSysStackError, rb_eScriptError, rb_eLoadError, rb_eNotImpError;
VALUE rb_eSyntaxError, rb_eStandardError, rb_eArgError, rb_eEncodingError, rb_eIOError;
VALUE rb_eEOFError, rb_eIndexError, rb_eKeyError, rb_eStopIteration, rb_eLocalJumpError;
VALUE rb_eNameError, rb_eNoMethodError, rb_eRangeError, rb_eFloatDomainError, rb_eRegexpError;
VALUE rb_eRuntimeError, rb_eFrozenError, rb_eSystemCallError, rb_eThreadError, rb_eTypeError;
VALUE rb_eZeroDivError;

namespace ghostheap::shim {
namespace {

struct BuiltInClass {
  VALUE* variable;
  const char* name;
  const VALUE* superclass;
};

constexpr BuiltInClass kRootClasses[] = {
    {&rb_cBasicObject, "BasicObject", nullptr},
    {&rb_cObject, "Object", &rb_cBasicObject},
    {&rb_cModule, "Module", &rb_cObject},
    {&rb_cClass, "Class", &rb_cModule},
};

constexpr BuiltInClass kBuiltInClasses[] = {
    {&rb_cNilClass, "NilClass", &rb_cObject},
    {&rb_cTrueClass, "TrueClass", &rb_cObject},
    {&rb_cFalseClass, "FalseClass", &rb_cObject},
    {&rb_cArray, "Array", &rb_cObject},
    {&rb_cHash, "Hash", &rb_cObject},
    {&rb_cEnumerator, "Enumerator", &rb_cObject},
    {&rb_cProc, "Proc", &rb_cObject},
    {&rb_cMethod, "Method", &rb_cObject},
    {&rb_cThread, "Thread", &rb_cObject},
    {&rb_eException, "Exception", &rb_cObject},
    {&rb_eFatal, "fatal", &rb_eException},
    {&rb_eNoMemError, "NoMemoryError", &rb_eException},
    {&rb_eSecurityError, "SecurityError", &rb_eException},
    {&rb_eSignal, "SignalException", &rb_eException},
    {&rb_eInterrupt, "Interrupt", &rb_eSignal},
    {&rb_eSystemExit, "SystemExit", &rb_eException},
    {&rb_eSysStackError, "SystemStackError", &rb_eException},
    {&rb_eScriptError, "ScriptError", &rb_eException},
    {&rb_eLoadError, "LoadError", &rb_eScriptError},
    {&rb_eNotImpError, "NotImplementedError", &rb_eScriptError},
    {&rb_eSyntaxError, "SyntaxError", &rb_eScriptError},
    {&rb_eStandardError, "StandardError", &rb_eException},
    {&rb_eArgError, "ArgumentError", &rb_eStandardError},
    {&rb_eEncodingError, "EncodingError", &rb_eStandardError},
    {&rb_eIOError, "IOError", &rb_eStandardError},
    {&rb_eEOFError, "EOFError", &rb_eIOError},
    {&rb_eIndexError, "IndexError", &rb_eStandardError},
    {&rb_eKeyError, "KeyError", &rb_eIndexError},
    {&rb_eStopIteration, "StopIteration", &rb_eIndexError},
    {&rb_eLocalJumpError, "LocalJumpError", &rb_eStandardError},
    {&rb_eNameError, "NameError", &rb_eStandardError},
    {&rb_eNoMethodError, "NoMethodError", &rb_eNameError},
    {&rb_eRangeError, "RangeError", &rb_eStandardError},
    {&rb_eFloatDomainError, "FloatDomainError", &rb_eRangeError},
    {&rb_eRegexpError, "RegexpError", &rb_eStandardError},
    {&rb_eRuntimeError, "RuntimeError", &rb_eStandardError},
    {&rb_eFrozenError, "FrozenError", &rb_eRuntimeError},
    {&rb_eSystemCallError, "SystemCallError", &rb_eStandardError},
    {&rb_eThreadError, "ThreadError", &rb_eStandardError},
    {&rb_eTypeError, "TypeError", &rb_eStandardError},
    {&rb_eZeroDivError, "ZeroDivisionError", &rb_eStandardError},
};

// The four are each other's classes and superclasses, so they are tied together once all exist.
void CreateRootClasses() {
  for (const auto& [variable, name, superclass] : kRootClasses) {
    *variable = NewModuleObject(T_CLASS, 0, superclass != nullptr ? *superclass : Qfalse);
    rb_gc_register_mark_object(*variable);
  }
  for (const BuiltInClass& root : kRootClasses) SetClass(*root.variable, rb_cClass);
  for (const BuiltInClass& root : kRootClasses) {
    rb_singleton_class(*root.variable);
    rb_const_set(rb_cObject, rb_intern(root.name), *root.variable);
  }
}

}  // namespace

void InitClassHierarchy() {
  InitClassLayouts();
  CreateRootClasses();
  rb_mKernel = rb_define_module("Kernel");
  rb_mEnumerable = rb_define_module("Enumerable");
  rb_mErrno = rb_define_module("Errno");
  rb_mGC = rb_define_module("GC");
  rb_include_module(rb_cObject, rb_mKernel);
  for (const auto& [variable, name, superclass] : kBuiltInClasses) {
    *variable = rb_define_class(name, *superclass);
  }
}

void InitObjects() {
  InitInstanceVariables();
  InitData();
  InitClassVariables();
  InitGlobalVariables();
  InitConstants();
  InitModuleMethods();
  InitKernel();
}

}  // namespace ghostheap::shim
