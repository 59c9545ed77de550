# a frame that a list has twice is cloned, and only the clone's struct is kept
require "rmagick"

def use
  tile = Magick::Image.new(8, 8) { _1.background_color = "navy" }
  row = Magick::ImageList.new
  4.times { row << tile }
  row.append(false).then { [_1.columns, _1.rows] }
end

p use
