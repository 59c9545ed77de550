# dump_odd keeps the result of rb_id2name while it calls the attribute's reader
require "oj"

class Parcel
  def self.create(_weight) = new
  def weight_in_grams = 7
end

Oj.register_odd(Parcel, Parcel, :create, :weight_in_grams)
p Oj.dump(Parcel.new, mode: :object)
