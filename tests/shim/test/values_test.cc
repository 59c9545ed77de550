// How strings and other values behave when the heap moves them, and what the shim refuses.

#include <ghostheap/gtest.h>
#include <gmock/gmock.h>
#include <ruby/io.h>
#include <unistd.h>

#include <memory>
#include <string>

#include "tests/shim/test/on_the_heap.h"

namespace ghostheap::shim {
namespace {

TEST_F(OnTheHeap, APointerToLongStringBytesOutlastsAMoveAsOnCruby) {
  for (const size_t size : {24U, 63U, 64U, 623U, 624U, 100'000U}) {
    const std::string bytes(size, 'x');
    // In native memory, where the pointer keeps and pins nothing.
    const auto pointer = std::make_unique<const char*>();
    Keep([&] {
      const VALUE string = rb_str_new(bytes.data(), static_cast<long>(size));
      *pointer = RSTRING_PTR(string);
      return string;
    });
    const std::string address = AddressOf(-1);
    MoveEverything();
    EXPECT_NE(AddressOf(-1), address) << size;
    EXPECT_EQ(static_cast<const void*>(RSTRING_PTR(rb_ary_entry(kept_, -1))), *pointer) << size;
    EXPECT_EQ(*pointer, bytes) << size;
  }
}

TEST_F(OnTheHeap, SharedStringBytesOutliveTheOriginal) {
  Keep([] {
    return rb_str_substr(rb_str_times(rb_str_new_cstr("0123456789"), INT2FIX(100)), 5, 995);
  });
  MoveEverything();
  const VALUE tail = rb_ary_entry(kept_, 0);
  const VALUE copy = rb_str_dup(tail);
  EXPECT_EQ(RSTRING_PTR(copy), RSTRING_PTR(tail));
  rb_str_modify(copy);
  RSTRING_PTR(copy)[0] = '!';
  EXPECT_EQ(Inspect(rb_str_substr(tail, 0, 6)), "\"567890\"");
  EXPECT_EQ(Inspect(rb_str_substr(copy, 0, 6)), "\"!67890\"");
}

TEST_F(OnTheHeap, InternedStringsMoveAndAreCollected) {
  Keep([] { return rb_interned_str_cstr("a name that stays in use"); });
  uint64_t dropped = 0;
  Keep(
      [&] { return dropped = gh_object_id(rb_interned_str_cstr("a name that is dropped")), Qnil; });
  const std::string address = AddressOf(0);
  MoveEverything();
  EXPECT_NE(AddressOf(0), address);
  EXPECT_EQ(rb_interned_str_cstr("a name that stays in use"), rb_ary_entry(kept_, 0));
  EXPECT_EQ(gh_object_from_id(dropped), GH_NULL);
  EXPECT_EQ(Inspect(rb_interned_str_cstr("a name that is dropped")), "\"a name that is dropped\"");
}

TEST_F(OnTheHeap, WhatTheShimLacksIsRefusedByName) {
  const VALUE text = rb_utf8_str_new_cstr("text");
  EXPECT_THAT(
      ErrorOf([&] { rb_funcall(text, rb_intern("split"), 1, rb_reg_new("e", 1, 0)); }),
      ::testing::HasSubstr("NotImplementedError: ghostheap cannot match regular expressions"));
  EXPECT_THAT(ErrorOf([&] { rb_funcall(text, rb_intern("unpack"), 1, rb_str_new_cstr("m")); }),
              ::testing::HasSubstr("directive 'm'"));
  EXPECT_THAT(ErrorOf([] { rb_big_lshift(INT2FIX(1), LONG2FIX(1L << 40)); }),
              ::testing::HasSubstr("NoMemoryError"));
}

TEST_F(OnTheHeap, MarshalRefusesEveryTruncationAndEndlessNesting) {
  const VALUE values = rb_ary_new_from_args(
      5, rb_utf8_str_new_cstr("é"), rb_cstr2inum("123456789012345678901", 10), Symbol("name"),
      rb_time_nano_new(1, 5), rb_range_new(INT2FIX(1), Qnil, 0));
  const VALUE bytes = rb_marshal_dump(values, Qnil);
  EXPECT_EQ(rb_equal(rb_marshal_load(bytes), values), Qtrue);
  for (long size = 0; size < RSTRING_LEN(bytes); ++size) {
    EXPECT_THAT(ErrorOf([&] { rb_marshal_load(rb_str_subseq(bytes, 0, size)); }),
                ::testing::HasSubstr("too short"))
        << size;
  }
  const VALUE nested = rb_str_append(rb_str_new_cstr("\x04\x08"),
                                     rb_str_times(rb_str_new_cstr("[\x06"), INT2FIX(1'000'000)));
  EXPECT_THAT(ErrorOf([&] { rb_marshal_load(nested); }), ::testing::HasSubstr("depth limit"));
}

TEST_F(OnTheHeap, DescriptorSetsGrowAndWaitsSeeReadiness) {
  int ends[2];
  ASSERT_EQ(pipe(ends), 0);
  timeval no_time = {};
  EXPECT_EQ(rb_wait_for_single_fd(ends[0], RB_WAITFD_IN, &no_time), 0);
  EXPECT_EQ(rb_wait_for_single_fd(ends[1], RB_WAITFD_OUT, &no_time), RB_WAITFD_OUT);
  close(ends[1]);
  close(ends[0]);

  rb_fdset_t set;
  rb_fd_init(&set);
  rb_fd_set(5000, &set);
  EXPECT_TRUE(rb_fd_isset(5000, &set));
  EXPECT_FALSE(rb_fd_isset(4999, &set));
  EXPECT_FALSE(rb_fd_isset(9000, &set));
  rb_fd_term(&set);
}

}  // namespace
}  // namespace ghostheap::shim
