# frozen_string_literal: true

# Prints the names of the methods that loading an extension defines.

def all_methods
  modules = ObjectSpace.each_object(Module).to_a
  (modules + modules.map(&:singleton_class)).flat_map do |owner|
    (owner.instance_methods(false) + owner.private_instance_methods(false)).map { [owner, _1] }
  end
end

before = all_methods
require ARGV.fetch(0)
added = (all_methods - before).reject { |owner, _| owner <= Struct || owner <= Struct.singleton_class }
puts added.map(&:last).uniq - %i[initialize initialize_copy]
