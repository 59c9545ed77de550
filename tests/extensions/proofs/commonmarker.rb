# frozen_string_literal: true

# A node keeps its own wrapper as user data, and only its neighbours' wrappers pin that.
require "commonmarker"

documents = Array.new(10) { CommonMarker.render_doc("text") }
GC.verify_compaction_references(double_heap: true, toward: :empty) if ARGV.include?("--compact")
exit(documents.all? { _1.first_child.parent.equal?(_1) })
