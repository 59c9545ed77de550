# frozen_string_literal: true

require "minitest/autorun"
require_relative "lib/site"

# The mutators.
class SiteTest < Minitest::Test
  REMOVALS = {
    "rb_gc_mark(*next++);" => ["mark", "next", "(void)(*next++);"],
    "rb_gc_mark_movable(p->items[i]);" => ["mark", "items", "(void)(p->items[i]);"],
    "rb_global_variable(&cache);" => ["registration", "cache", "(void)(&cache);"],
    "rb_gc_register_mark_object(a = f(b));" => ["registration", "a", "(void)(a = f(b));"],
    "p->io = rb_gc_location(p->io);" => ["location", "io", "p->io = (p->io);"],
    "RB_OBJ_WRITTEN(self, Qundef, p->io);" => ["barrier", "io", "(void)(self, Qundef, p->io);"],
    "RB_OBJ_WRITE(self,&p->io,\nf(a, \",\"));" =>
      ["barrier", "io", "((void)(self), *(VALUE *)(&p->io) = (VALUE)(\nf(a, \",\")));"],
    "RB_GC_GUARD(text) = f();" => ["guard", "text", "(text) = f();"]
  }.freeze

  def test_removes_each_kind
    REMOVALS.each do |source, expected|
      assert_equal([expected], find(source).map { [_1.kind, _1.reference, _1.remove_from(source)] })
    end
  end

  def test_removes_one_call_at_a_time
    source = "\nrb_gc_mark(a); rb_gc_mark(b);"
    assert_equal({ "x.c:2" => "\n(void)(a); rb_gc_mark(b);", "x.c:2.2" => "\nrb_gc_mark(a); (void)(b);" },
                 find(source).to_h { [_1.id, _1.remove_from(source)] })
  end

  def test_skips_what_is_no_call
    assert_empty find(<<~C)
      /* rb_gc_mark(a); */ // rb_gc_mark(b);
      #define rb_gc_mark_movable(x) rb_gc_mark(x)
      puts("rb_gc_mark(c)"); my_rb_gc_mark(d); each(rb_gc_mark);
    C
  end

  def test_finds_the_uses_of_an_alias
    sites = find("#define move(x) x = rb_gc_location(x)\nmove(p->io);", "move" => "rb_gc_location")
    assert_equal([%w[x.c:2 location]], sites.map { [_1.id, _1.kind] })
  end

  private

  def find(source, aliases = {}) = Mutation::Site.find("ext/x.c", source, aliases)
end
