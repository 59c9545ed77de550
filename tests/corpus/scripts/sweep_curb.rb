require "curb"
require "socket"
require "stringio"
server = TCPServer.new("127.0.0.1", 0)
Thread.new do
  loop do
    client = server.accept
    head = client.gets("\r\n\r\n")
    client.write("HTTP/1.1 100 Continue\r\n\r\n") if head.match?(/^Expect:/)
    body = "#{head[/\S+/]} #{client.read(head[/^Content-Length: (\d+)/, 1].to_i).size} #{'book ' * 500}"
    status = { "/moved" => "302 Found\r\nLocation: /", "/missing" => "404 Not Found" }.fetch(head.split[1], "200 OK")
    client.write("HTTP/1.1 #{status}\r\nSet-Cookie: a=b\r\nConnection: close\r\nContent-Length: #{body.size}\r\n\r\n#{body}")
    client.close
  end
end
url = "http://127.0.0.1:#{server.addr[1]}/"
easy = ->(path = "") { Curl::Easy.new(url + path) { _1.proxy_url = "" } }
events = Hash.new(0)
File.write("book.txt", "pages " * 99)
10.times do
  curl = easy.call("moved")
  curl.follow_location = curl.enable_cookies = true
  curl.headers["X-Shelf"] = "top"
  curl.useragent = "reader"
  curl.userpwd = "name:word"
  %i[success missing complete redirect].each { |event| curl.public_send(:"on_#{event}") { events[event] += 1 } }
  curl.on_header { _1.size }
  curl.on_progress { true }
  curl.on_debug { nil }
  curl.perform
  events[curl.body_str.size] += 1
  curl.url = url
  curl.http_post(Curl::PostField.content("title", "a book"), Curl::PostField.content("pages") { "12" })
  curl.multipart_form_post = true
  curl.http_post(Curl::PostField.file("book", "book.txt"))
  curl.clone.http_head
  curl.reset
  easy.call.tap { _1.http_put(StringIO.new("x" * 5000)) }.close
  easy.call.tap { _1.post_body = "a=#{curl.escape('b c')}" }.http(:PATCH)
  multi = Curl::Multi.new
  ["", "missing", "moved"].each { |path| multi.add(easy.call(path).tap { |one| one.on_body { _1.size } }) }
  multi.perform { nil }
  multi.close
end
p events
