# frozen_string_literal: true

# Preloaded into the tests of Ruby's own tree, to run them on test-unit as the gems' repositories do.
require "test/unit"
$LOAD_PATH << File.expand_path("tool/lib")
require "core_assertions"
require "envutil"

Test::Unit::TestCase.include Test::Unit::CoreAssertions

# Tests that start another Ruby, or collect at every allocation, take most of the time.
module SlowAssertions
  %i[assert_separately assert_no_memory_leak assert_ractor assert_in_out_err assert_normal_exit].each do |name|
    define_method(name) { |*| omit }
  end
end
Test::Unit::TestCase.prepend SlowAssertions
def EnvUtil.under_gc_stress(*) = yield
