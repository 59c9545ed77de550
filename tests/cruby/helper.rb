# frozen_string_literal: true

require "minitest/autorun"
require "open3"
require "tmpdir"

# Runs scripts in a Ruby that has our collector. Start the tests with ci/modular-ruby.
class CollectorCase < Minitest::Test
  GHOSTHEAP = ENV.fetch("GHOSTHEAP") { File.expand_path("../../build/bin/ghostheap", __dir__) }
  Result = Struct.new(:out, :err, :status)

  def shell(*command, environment: {})
    out, err, status = Open3.capture3(environment, "timeout", "300", *command, rlimit_core: 0)
    Result.new(out, err, status.exitstatus)
  end

  def assert_prints(expected, script, *flags, environment: {})
    result = shell(RbConfig.ruby, *flags, "-e", script,
                   environment: { "RUBY_GC_LIBRARY" => "ghostheap", **environment })
    assert_equal ["#{expected}\n", "", 0], result.to_a
  end
end
