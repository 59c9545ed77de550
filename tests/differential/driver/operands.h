// Random operands. A kind is one letter:
//
//   x anything     s String, in any encoding, maybe broken     u valid UTF-8 or ASCII String
//   a Array        d String that looks like a number           F format String
//   h Hash         k immutable key                             y Symbol
//   i small Integer                n Integer     B Bignum      f Float      N any number
//   e Encoding     r Range         t Struct      T Time        o Object     c class or module
//   v a name of a variable, constant or method, as a Symbol    p Proc        P template for pack
//   b a few random bytes           E a legacy Encoding
#pragma once

#include <ruby.h>
#include <ruby/encoding.h>

#include <cstdint>

namespace ghostheap::differential {

void DefineFixtures();

// Forgets all earlier values.
void Reseed(uint64_t seed);
long RandomBelow(long limit);

// A new value, or one that an earlier step used or returned. Those wait in an Array, where they
// are free to move.
VALUE Operand(char kind);
void Keep(VALUE value);

}  // namespace ghostheap::differential
