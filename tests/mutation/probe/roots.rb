# frozen_string_literal: true

require "fiddle"

module Mutation
  # Unregisters the roots that probe.h has logged, to see whose objects then move.
  class Roots
    UNREGISTER = Fiddle::Function.new(Fiddle::Handle::DEFAULT["rb_gc_unregister_address"], [Fiddle::TYPE_VOIDP],
                                      Fiddle::TYPE_VOID, need_gvl: true)

    def initialize(log)
      @log = log
      @sites = Hash.new { |sites, root| sites[root] = [] }
      File.readlines(log).map(&:split).each do |site, fact, pid, root|
        replay(site, fact, Integer(root)) if Integer(pid) == Process.pid
      end
    end

    def release
      objects = objects_by_root
      objects.each_key { log(@sites[_1], "object") }
      moved_without_roots(of_one_site(objects)).each { log(@sites[_1], "movable") }
      log(["-"], "ended")
    end

    private

    def replay(site, fact, root)
      @sites[root] << site if fact == "root"
      %w[object movable].each { log(@sites[root], _1) } if fact == "left-object"
      @sites.delete(root) if fact.start_with?("left-")
    end

    def objects_by_root
      words = @sites.keys.to_h { [_1, Fiddle::Pointer.new(_1).ptr] }
      words.reject { |_, word| word.null? || word.to_i.anybits?(7) }.transform_values(&:to_value)
    end

    # An object that two sites register needs neither.
    def of_one_site(objects)
      sites = Hash.new { [] }.compare_by_identity
      objects.each { |root, object| sites[object] |= @sites[root] }
      objects.select { |_, object| sites[object].one? }
    end

    # Ruby 4.0 moves no Symbol, but may free one.
    def moved_without_roots(objects)
      before = addresses(objects)
      objects.each_key { |root| @sites[root].each { UNREGISTER.call(root) } }
      GC.verify_compaction_references(expand_heap: true, toward: :empty)
      addresses(objects).select { |root, address| address != before[root] || (objects[root] in Symbol) }.keys
    end

    # In a thread of its own, since an address on this stack would pin its object.
    def addresses(objects) = Thread.new { objects.transform_values { Fiddle.dlwrap(_1) } }.value
    def log(sites, fact) = sites.each { File.write(@log, "#{_1} #{fact} 0 0\n", mode: "a") }
  end
end
