# frozen_string_literal: true

require_relative "helper"

# What CRuby's own tests leave out.
class CollectorTest < CollectorCase
  NAME = "puts GC.config[:implementation]"

  def test_run_loads_the_collector_for_an_interpreter_a_script_and_any_command
    Dir.mktmpdir do |folder|
      File.write("#{folder}/tool", "#!/usr/bin/env ruby\n#{NAME}", perm: 0o755)
      by_shell = ["--ruby", "ruby", "--", "sh", "-c", "ruby -e '#{NAME}'"]
      [["--", "ruby", "-e", NAME], ["--", "#{folder}/tool"], by_shell].each do
        assert_equal ["ghostheap\n", "", 0], shell(GHOSTHEAP, "run", *_1).to_a
      end
    end
  end

  def test_an_array_may_be_reversed_while_it_is_marked
    assert_prints "true", <<~'RUBY'
      texts = Array.new(700_000) { "s#{_1}" }
      length = texts.sum(&:size)
      p(Array.new(5) do
        GC.start(immediate_mark: false, immediate_sweep: false)
        steps = 0
        while GC.latest_gc_info(:state) == :marking
          texts.reverse!
          steps += 3_000.times { "x" * 3 }
        end
        Array.new(300_000) { [] }
        steps > 0 && texts.all?(String) && texts.sum(&:size) == length
      end.all?)
    RUBY
  end

  def test_declared_layouts_agree_with_rubys_marking
    assert_prints "nil", <<~RUBY
      arrays = [0, 3, 4, 78, 79, 5000].flat_map { |n| Array.new(n) { [] }.then { [_1, _1.dup, _1.drop(1), _1.dup.push(1)] } }
      texts = [0, 15, 600, 5000].flat_map { |n| ("x" * n).then { [_1, _1.dup, _1[1..], -_1] } }
      hashes = (0..9).flat_map do |n|
        hash = Array.new(n) { [[_1], []] }.to_h
        [hash, hash.dup.tap { _1.delete([0]) }, hash.dup.tap(&:shift), hash.dup.compare_by_identity, Hash.new([]).merge!(hash)]
      end
      marked = [[[]], +"x", { a: [] }].each { _1.instance_variable_set(:@note, []) }
      kept = [arrays, texts, hashes, marked, 1e300 * rand, Class.new(Array).new([[]])]
      GC.verify_internal_consistency
      GC.verify_compaction_references(expand_heap: true)
      p GC.verify_internal_consistency
    RUBY
  end

  def test_a_deleted_value_is_not_kept
    assert_prints "true", <<~RUBY
      alive = ObjectSpace::WeakMap.new
      hashes = Array.new(1000) { { a: 1, b: [].tap { |value| alive[value] = true }, c: 2 }.tap { |hash| hash.delete(:b) } }
      GC.start
      p alive.keys.size < 10
    RUBY
  end

  %w[GHOSTHEAP_HEAP_LIMIT GHOSTHEAP_RESERVE_BYTES].each do |limit|
    define_method(:"test_a_heap_that_has_filled_#{limit}_raises_and_the_program_goes_on") do
      assert_prints "[NoMemoryError, NoMemoryError]", <<~RUBY, environment: { limit => "32M" }
        p(Array.new(2) do
          kept = []
          loop { kept << [] }
        rescue NoMemoryError
          kept.clear
          $!.class
        end)
      RUBY
    end
  end

  WORK = <<~'RUBY'
    def work(seed)
      random = Random.new(seed)
      table = {}
      fiber = Fiber.new { loop { Fiber.yield("x" * random.rand(700)) } }
      200_000.times { |i| table[random.rand(20_000)] = [i.to_s, fiber.resume, Object.new.tap { _1.instance_variable_set(:@i, i) }] }
      table.sum { |key, (number, text, object)| key + text.size + number.to_i + object.instance_variable_get(:@i) }
    end
    Warning[:experimental] = false
  RUBY

  # The script prints the work of three seeds, and Ruby's own collector does that work plainly.
  def assert_works(script, *flags)
    plain = shell(RbConfig.ruby, "-e", "#{WORK}p Array.new(3) { work(_1) }")
    assert_equal 0, plain.status, plain.err
    %w[0 1].each do |compacts|
      assert_prints plain.out.chomp, WORK + script, *flags, environment: { "GHOSTHEAP_AUTO_COMPACT" => compacts }
    end
  end

  def test_ractors = assert_works("work(0); p Array.new(3) { Ractor.new(_1) { |seed| work(seed) } }.map(&:take)")
  def test_yjit = assert_works("p Array.new(3) { GC.compact; work(_1) }", "--yjit")
  def test_fork = assert_works("work(0); Process.warmup; Process.wait(fork { p Array.new(3) { work(_1) } })")

  def test_rubys_variables_and_ours
    count = "1_000_000.times { [] }; p GC.count > 2"
    assert_prints "true", count
    assert_prints "false", count, environment: { "RUBY_GC_HEAP_0_INIT_SLOTS" => "2000000" }
    roomy = { "RUBY_GC_HEAP_FREE_SLOTS" => "1000000" }
    assert_prints "false", count, environment: roomy
    assert_prints "true", count, environment: { **roomy, "GHOSTHEAP_NURSERY_BYTES" => "1M" }
    result = shell(GHOSTHEAP, "run", "--", "ruby", "-e", "", environment: { "GHOSTHEAP_NURSERY_BYTES" => "many" })
    assert_match(/GHOSTHEAP_NURSERY_BYTES must be/, result.err)
  end
end
