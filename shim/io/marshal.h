// Marshal's format, version 4.8. Each value starts with one of these tags.
#pragma once

#include "shim/core/ruby_api.h"

namespace ghostheap::shim::marshal {

inline constexpr int kMajorVersion = 4;
inline constexpr int kMinorVersion = 8;

// Nesting deeper than this is refused, since both directions recurse.
inline constexpr int kMaxDepth = 2000;

enum Tag : char {
  kNil = '0',
  kTrue = 'T',
  kFalse = 'F',
  kFixnum = 'i',
  kBignum = 'l',
  kFloat = 'f',
  kSymbol = ':',
  kSymbolLink = ';',
  kObjectLink = '@',
  kString = '"',
  kRegexp = '/',
  kArray = '[',
  kHash = '{',
  kHashWithDefault = '}',
  kStruct = 'S',
  kObject = 'o',
  kClass = 'c',
  kModule = 'm',
  kWithVariables = 'I',  // the value is followed by its encoding and instance variables
  kSubclass = 'C',       // of String, Regexp, Array or Hash
  kCustomBytes = 'u',    // _dump and _load
  kCustomValue = 'U',    // marshal_dump and marshal_load
};

}  // namespace ghostheap::shim::marshal
