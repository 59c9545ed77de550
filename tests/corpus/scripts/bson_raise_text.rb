# pvt_put_type_byte passes the bytes of a temporary String to rb_raise, which allocates before it formats
require "bson"
class Parcel
  def to_s = "parcel ".ljust(2000, ".")
end
def use
  [Parcel.new].to_bson
rescue BSON::Error::UnserializableClass => e
  e.message.squeeze(".")
end
p use
