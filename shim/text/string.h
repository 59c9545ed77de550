// Strings, as the rest of the shim makes and changes them.
//
// A view of a string's bytes does not keep a long string alive. Whoever allocates while holding
// one must guard the string with RB_GC_GUARD.
#pragma once

#include <string_view>

#include "shim/encoding/encoding.h"

namespace ghostheap::shim {

void BootStringStorage();
void BootInternedStrings();

// Copies the bytes; a null pointer stands for zeros. The class is 0 for a hidden string.
VALUE NewString(std::string_view bytes, int encoding, VALUE klass = rb_cString);
// Points at the bytes, which must last for good.
VALUE NewStaticString(std::string_view bytes, int encoding);
// Same contents and encoding. Long strings share their bytes until one of them changes.
VALUE CopyString(VALUE source, VALUE klass);
// `part` lies within `source`.
VALUE Substring(VALUE source, std::string_view part);
// Gives `string` the contents and encoding of `source`.
void AssignString(VALUE string, VALUE source);

// Raises if the string is frozen or locked.
void CheckModifiable(VALUE string);
void SetLocked(VALUE string, bool locked);
bool IsLocked(VALUE string);

// None of these checks whether the string may be changed, or touches its code range.

// Makes the bytes the string's own, with room for `capacity` of them and a NUL.
char* Reserve(VALUE string, size_t capacity);
size_t CapacityOf(VALUE string);
// The length must be within what was reserved.
void SetLength(VALUE string, size_t length);
// `bytes` may lie within the string itself.
void AppendBytes(VALUE string, std::string_view bytes);
// Gives back most of a large, mostly unused buffer.
void TrimCapacity(VALUE string);
// Ensures a NUL character, of the encoding's width, after the last byte.
void Terminate(VALUE string);

// Raises ArgumentError for a negative length.
std::string_view CheckedBytes(const char* bytes, long length);
// Raises ArgumentError for a null pointer.
std::string_view CheckedText(const char* text);

inline int EncodingIndexOf(VALUE string) { return RB_ENCODING_GET_INLINED(string); }
inline const char* EndOf(std::string_view bytes) { return bytes.data() + bytes.size(); }
inline long LengthOf(std::string_view bytes) { return static_cast<long>(bytes.size()); }

// Calls `visit` with the bytes of each character. It must not change the string.
template <typename Visit>
void ForEachCharacter(VALUE string, Visit visit) {
  const char* end = EndOf(Bytes(string));
  for (const char* at = Bytes(string).data(); at < end;) {
    const int length = rb_enc_mbclen(at, end, EncodingOf(string));
    visit(std::string_view(at, static_cast<size_t>(length)));
    at += length;
  }
  RB_GC_GUARD(string);
}

// Replaces `length` bytes at `offset` with the other string.
void SpliceString(VALUE string, size_t offset, size_t length, VALUE replacement);
// The offset in bytes of the first match from `from` on that starts a character, or -1.
long FindString(VALUE string, VALUE needle, size_t from);
// `separator` is a String, or nil for runs of space. `limit` is String#split's.
VALUE SplitString(VALUE string, VALUE separator, long limit);

// Appends "\xE9" or "\u00E9", with braces around a larger code.
void AppendNumericEscape(VALUE out, unsigned code, bool unicode);
// As by "%.*f" and the like. A negative precision means the default.
VALUE PrintDouble(double number, char type, int precision, bool alternate);

void InitStringMethods();
void InitBinaryFormats();
void InitCharacterSets();
void InitStringSearch();
void InitStringTransforms();
void InitSymbolMethods();

}  // namespace ghostheap::shim
