# frozen_string_literal: true

# Preloaded by `run prove`: makes stock Ruby collect at the moments that a case names. $CORPUS_FORCE
# is "METHOD=ACTION,...", and each action happens whenever the script calls its method of that name.
module Force
  class << self
    def compact
      growth = RUBY_VERSION >= "3.2" ? { expand_heap: true } : { double_heap: true }
      GC.verify_compaction_references(toward: :empty, **growth)
      reuse_freed_memory
    end

    def collect
      GC.start
      reuse_freed_memory
    end

    def minor
      GC.start(full_mark: false)
      reuse_freed_memory
    end

    # Promotes every live object to the old generation.
    def age = 4.times { GC.start }

    # Lasts until the method returns.
    def stress = GC.stress = true

    private

    # A stale reference often reads its old contents until something else takes the place.
    def reuse_freed_memory
      @filler = Array.new(GC.stat(:heap_free_slots)) { "#" * (_1 % 700) }
    end
  end
end

actions = ENV.fetch("CORPUS_FORCE").split(",").to_h { _1.split("=").map(&:to_sym) }
TracePoint.trace(:call, :return) do |point|
  action = actions[point.method_id]
  next unless action && point.path == $PROGRAM_NAME

  point.event == :call ? Force.public_send(action) : GC.stress = false
end
