# frozen_string_literal: true

# Uses ten extensions in turn, beside a million live objects.
require_relative "uses"

application = Array.new(1_000_000) { "row #{_1}" }
results = Array.new(3_000) { USES.values.map(&:call).hash }
puts application.size, results.uniq.size
