# a FieldDescriptor's pool is uninitialised, and marked, until `initialize` runs; a tracer allocates before that
require "google/protobuf"
require "google/protobuf/descriptor_pb"
CALLS = []
def use(message) = message.descriptor.to_a
tracer = TracePoint.new(:c_call) { CALLS << _1.method_id.to_s if _1.method_id == :initialize }
tracer.enable { [Google::Protobuf::FileOptions, Google::Protobuf::FieldOptions].each { use(_1) } }
p CALLS.size
