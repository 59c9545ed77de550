# frozen_string_literal: true

require "fileutils"
require_relative "helper"

# `ghostheap run --stress` on an extension with four faults, and on its mended twin.
class TortureTest < CollectorCase
  SOURCE = <<~C
    #include <ruby.h>
    static VALUE kept;
    static VALUE keep(VALUE self, VALUE value) { kept = value; return Qnil; }
    static VALUE kept_size(VALUE self) { return rb_ary_new_from_args(1, rb_funcall(kept, rb_intern("size"), 0)); }
    static void mark_box(void *box) { MENDED ? rb_gc_mark(*(VALUE *)box) : rb_gc_mark_movable(*(VALUE *)box); }
    static const rb_data_type_t box_type = {"box", {mark_box, RUBY_DEFAULT_FREE}};
    static VALUE box(VALUE self, VALUE value) {
      VALUE *content, wrapper = TypedData_Make_Struct(rb_cObject, VALUE, &box_type, content);
      *content = value;
      return wrapper;
    }
    static VALUE last_of_two(VALUE self) {
      volatile VALUE *pair = malloc(2 * sizeof(VALUE));
      VALUE guard = rb_ary_new();
      for (int i = 0; i < 2; i++) {
        pair[i] = rb_sprintf("%d", i);
        if (MENDED) rb_gc_register_mark_object(pair[i]);
      }
      for (int i = 0; i < 8; i++) rb_ary_push(guard, rb_str_new_cstr("more"));
      return rb_str_plus(pair[0], pair[1]);
    }
    void Init_stale(void) {
      if (MENDED) rb_gc_register_address(&kept);
      rb_define_global_function("keep", keep, 1);
      rb_define_global_function("kept_size", kept_size, 0);
      rb_define_global_function("box", box, 1);
      rb_define_global_function("last_of_two", last_of_two, 0);
    }
  C
  FOLDER = Dir.mktmpdir
  Minitest.after_run { FileUtils.rm_rf(FOLDER) }
  [0, 1].each do |mended|
    FileUtils.mkdir_p("#{FOLDER}/#{mended}")
    File.write("#{FOLDER}/stale.c", SOURCE)
    headers = RbConfig::CONFIG.values_at("rubyhdrdir", "rubyarchhdrdir").map { "-I#{_1}" }
    system("cc", "-shared", "-fPIC", "-DMENDED=#{mended}", *headers,
           "#{FOLDER}/stale.c", "-o", "#{FOLDER}/#{mended}/stale.so", exception: true)
  end

  def torture(*arguments) = shell(GHOSTHEAP, "run", "--stress", "--", "ruby", *arguments)

  def assert_stops(script, object, function)
    faulty, mended = [0, 1].map { torture("-I#{FOLDER}/#{_1}", "-rstale", "-e", script) }
    assert_equal ["", 0], [mended.err, mended.status]
    assert_equal 66, faulty.status, faulty.err
    assert_match(/stale use of an object\n.* held #{Regexp.escape(object)}/, faulty.err)
    assert_match(/Native stack:.* #{function} .*Ruby stack:\n\tfrom -e:/m, faulty.err)
  end

  def test_a_moved_object
    assert_stops "def store = keep($text = 'ghost' * 2)\nstore\nArray.new(9) { [] }\nkept_size",
                 'a T_STRING "ghostghost", which has moved', "kept_size"
  end

  def test_a_freed_object_beside_a_pinned_one
    pin = "$pin = [].tap { ObjectSpace.define_finalizer(_1, proc {}) }"
    assert_stops "Thread.new { #{pin}; keep([1]) }.join\nGC.start\nkept_size",
                 'a T_ARRAY of the class "Array", which has been freed', "kept_size"
  end

  def test_a_dmark_without_its_dcompact
    assert_stops "Thread.new { $box = box({}) }.join\n2.times { GC.start }",
                 'a T_HASH of the class "Hash", which has moved', "mark_box"
  end

  def test_an_object_that_dies_inside_a_call
    assert_stops "last_of_two", 'a T_STRING of the class "String", which has been freed', "last_of_two"
  end

  def test_a_stop_in_a_child_fails_the_run
    script = "Process.wait(fork { last_of_two })"
    assert_equal 66, torture("-I#{FOLDER}/0", "-rstale", "-e", script).status
  end

  def test_a_heap_walk_meets_every_object
    script = <<~RUBY
      Item = Class.new
      kept = Array.new(5000) { Item.new }
      p ObjectSpace.each_object(Item).count { StringIO.new("a").read }
    RUBY
    assert_equal ["5000\n", "", 0], torture("-rstringio", "-e", script).to_a
  end

  def test_a_skipped_library_is_left_alone
    script = ["-ryaml", "-rsocket", "-e", "p({ a: 1 }.to_yaml, Addrinfo.ip('127.0.0.1'))"]
    assert_equal 66, torture(*script).status
    result = shell(GHOSTHEAP, "run", "--stress", "--skip", "psych", "--skip", "socket.so", "--", "ruby", *script)
    assert_equal shell("ruby", *script), result
  end

  def test_other_faults_stay_rubys
    overflow = torture("-e", "GC.start; a = []; 1_000_000.times { a = [a] }; a.hash")
    assert_match(/SystemStackError/, overflow.err)
    crash = torture("-e", "GC.start; Process.kill(:SEGV, $$); sleep")
    assert_match(/\[BUG\] Segmentation fault/, crash.err)
  end
end
