# frozen_string_literal: true

require "minitest/autorun"
require "open3"
require "tmpdir"

# The gem's Ruby code, with the build tree in place of the one that an installation compiles.
# ci/check-install tests the real installations.
class GemTest < Minitest::Test
  TOP = File.expand_path("../..", __dir__)
  GEM = "#{TOP}/tools/gem".freeze
  GHOST = "#{TOP}/tests/corpus/scripts/statistics_global.rb".freeze

  def setup
    @folder = Dir.mktmpdir("gem test")
    Dir.mkdir("#{@folder}/ghostheap")
    File.symlink(ENV.fetch("GHOSTHEAP_TREE"), "#{@folder}/ghostheap/native")
  end

  def teardown = FileUtils.remove_entry(@folder)

  def test_the_command_is_the_native_one
    version = Gem::Specification.load("#{TOP}/.gemspec").version
    assert_outcome 0, version.to_s, ruby("#{GEM}/exe/ghostheap", "--version")
  end

  def test_a_gem_that_was_not_compiled_says_so
    File.unlink("#{@folder}/ghostheap/native")
    assert_outcome 125, "gem pristine ghostheap", ruby("#{GEM}/exe/ghostheap")
  end

  def test_the_rake_task_fails_on_a_ghost_in_the_specs
    assert_outcome 66, "unregistered-global", rake("task(:spec) { ruby #{GHOST.inspect} }; Ghostheap::RakeTask.new")
  end

  def test_the_rake_task_takes_a_command_and_options
    assert_outcome 66, '"findings"', rake(<<~RUBY)
      Ghostheap::RakeTask.new do |task|
        task.command = [RbConfig.ruby, #{GHOST.inspect}]
        task.options = %w[--format json]
      end
    RUBY
  end

  def test_the_rake_task_can_fail_only_on_the_projects_ghosts
    assert_outcome 125, /^elsewhere: unregistered-global.*no extension of the project/m, rake(<<~RUBY)
      Ghostheap::RakeTask.new do |task|
        task.command = [RbConfig.ruby, #{GHOST.inspect}]
        task.fail_on = :own
      end
    RUBY
  end

  def test_the_rake_task_needs_something_to_run
    assert_outcome 1, "no test or spec task", rake("Ghostheap::RakeTask.new")
  end

  def test_a_missing_compiler_is_named_with_its_package
    assert_outcome 1, "apt-get install g++", ruby("#{GEM}/ext/extconf.rb", environment: { "CXX" => "absent-c++" })
  end

  def test_missing_libraries_are_named_with_their_packages
    outcome = ruby("#{GEM}/ext/extconf.rb", "-DCMAKE_IGNORE_PATH=/usr/include")
    assert_outcome 1, /apt-get install .*libdw-dev .*libpng-dev/, outcome
  end

  private

  def ruby(*words, environment: {})
    Open3.capture2e(environment, RbConfig.ruby, "-I#{GEM}/lib", "-I#{@folder}", *words, chdir: @folder)
  end

  def rake(rakefile)
    File.write("#{@folder}/Rakefile", "require 'ghostheap/rake_task'\n#{rakefile}")
    ruby("-S", "rake", "ghostheap", environment: { "RUBYLIB" => "#{GEM}/lib" })
  end

  def assert_outcome(expected_status, expected_text, (output, status))
    assert_equal expected_status, status.exitstatus, output
    assert_match expected_text, output
  end
end
