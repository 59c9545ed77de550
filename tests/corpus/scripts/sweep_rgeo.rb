require "rgeo"
results = Array.new(10) do |round|
  factory = RGeo::Geos.factory(srid: 4326, buffer_resolution: 4, has_z_coordinate: round.odd?)
  points = [[0, 0], [4, 0], [4, 3], [0, 3]].map { factory.point(*_1) }
  room = factory.polygon(factory.linear_ring(points))
  shapes = [room, points[2].buffer(2), factory.line_string(points), factory.multi_point(points), factory.multi_polygon([room]),
            factory.collection([points[0], factory.line(points[0], points[2])]), factory.parse_wkt("POLYGON ((0 0, 2 2, 2 0, 0 2, 0 0))").make_valid]
  room.prepare!
  shapes.map do |shape|
    copies = [Marshal.load(Marshal.dump(shape)), shape.dup, factory.parse_wkb(shape.as_binary), RGeo::Feature.cast(shape, RGeo::Geos.factory)]
    [copies.map { _1.as_text.size }, shape.envelope.area, shape.convex_hull.geometry_type.to_s, room.intersects?(shape), shape.distance(points[1]),
     shape.simplify(0.5).empty?, shape.valid?, shape.respond_to?(:each) && shape.map(&:dimension), (shape.union(room).coordinates.size rescue $!.class)]
  end << (factory.parse_wkt("nonsense") rescue $!.class)
end
p results.uniq
