# frozen_string_literal: true

require "minitest/autorun"
require_relative "lib/compiler"
require_relative "lib/example"
require_relative "lib/extension"

# Holds docs/findings/ and the report's advice against the Ruby that runs this. See tests/docs/run.
module Docs
  PAGES = Page.all
  EXAMPLES = PAGES.to_h { [_1, Example.on(_1)] }
  ADVICE = Dir["#{ROOT}/tools/report/naming/*advice.cc"].flat_map { ApiName.in_literals(_1) }

  scratch = Dir.mktmpdir("ghostheap-docs")
  Minitest.after_run { FileUtils.rm_rf(scratch) }
  COMPILER = Compiler.new(scratch)

  # Each fault is real and is reported, and each fix ends both.
  class ExamplesTest < Minitest::Test
    FOUND_GHOSTS = 66

    parallelize_me!

    EXAMPLES.values.flatten.select(&:available?).each do |example|
      prefix = "test_#{example.page.kind}/#{example.name}"
      define_method("#{prefix}/fault") { check_fault(example) }
      example.fix_names.each { |name| define_method("#{prefix}/#{name}") { check_fix(example, name) } }
    end

    private

    def build(example, variant) = Extension.new(COMPILER.build(variant.source, debug: example.debug?), example.script)

    def verified(example, variant, extension)
      reason = example.misjudged(variant)
      skip "verify misjudges this: #{reason}" if reason
      extension.verified(example.options)
    end

    def check_fault(example)
      extension = build(example, example.fault)
      refute extension.forced(example.force).right?, "the fault does stock Ruby no harm" unless example.may_pass?
      run = verified(example, "fault", extension)
      assert_equal [FOUND_GHOSTS, "true\n"], [run.status.exitstatus, run.out], run.to_s
      check_errors(example, run)
    end

    def check_errors(example, run)
      assert_equal [example.page.kind], run.errors.map { _1["kind"] }.uniq, run.to_s
      assert run.errors.any? { example.expects?(_1) }, "no error matches #{example.finding}: #{run}"
    end

    def check_fix(example, name)
      extension = build(example, example.fix(name))
      run = extension.forced(example.force)
      assert run.right?, "on stock Ruby: #{run}"
      run = verified(example, name, extension)
      assert run.right? && run.findings.empty?, "under verify: #{run}"
    end
  end

  # Nothing that is recommended goes without an example.
  class CoverageTest < Minitest::Test
    EXAMPLES.each do |page, examples|
      define_method("test_#{page.kind}/every_block_is_built") do
        sources = examples.flat_map { [_1.fault, *_1.fixes] }.map(&:source)
        refute_empty page.blocks
        assert_empty(page.blocks.reject { |block| sources.any? { _1.include?(block) } })
      end

      define_method("test_#{page.kind}/every_row_is_tried") do
        tried = examples.flat_map(&:fixes).select(&:row).group_by(&:row)
        assert_equal page.rows.keys.sort, tried.keys.sort
        page.rows.each do |row, fix|
          assert_empty ApiName.scan(fix) - names_in(tried[row] + examples.map(&:fault)), "not tried for: #{row}"
        end
      end

      define_method("test_#{page.kind}/every_other_fix_is_on_the_page") do
        assert_empty examples.flat_map(&:fixes).reject { _1.row || (_1.says && page.says?(_1.says)) }.map(&:name)
      end
    end

    # Only a use shows that what a macro expands to is exported.
    def test_every_name_in_the_advice_is_tried
      variants = EXAMPLES.values.flatten.flat_map { [_1.fault, *_1.fixes] }.select(&:available?)
      refute_empty ADVICE
      assert_empty ADVICE.select(&:available?).map(&:name) - names_in(variants)
    end

    private

    def names_in(variants) = variants.flat_map { ApiName.scan(_1.source) }
  end

  # Each name is in this Ruby's headers and, if it is a function, among its exports.
  class NamesTest < Minitest::Test
    MACROS = COMPILER.macros
    TYPES = /\A(?:st_table|\w+_t)\z/

    (PAGES.flat_map(&:api_names) + ADVICE).select(&:available?).group_by(&:file).each do |file, names|
      define_method("test_#{File.basename(file)}") do
        uses = (names.map(&:name).uniq - MACROS).map { _1.match?(TYPES) ? "sizeof(#{_1})" : "(uintptr_t)#{_1}" }
        folder = COMPILER.build("uintptr_t uses[] = {0, #{uses.join(",\n")}};\nvoid Init_example(void) {}\n")
        run = Extension.new(folder, "p require('example')").plain
        assert run.right?, run.to_s
      end
    end
  end
end
