require "http/parser"
REQUEST = "POST /shelf?a=1 HTTP/1.1\r\nHost: shelf\r\nCookie: a\r\nCookie: b\r\nTransfer-Encoding: chunked\r\n\r\n4\r\nbook\r\n0\r\n\r\n"
RESPONSE = "HTTP/1.1 200 Fine\r\nContent-Length: 5\r\nSet-Cookie: a\r\n\r\npages"
UPGRADE = "GET / HTTP/1.1\r\nConnection: Upgrade\r\nUpgrade: WebSocket\r\n\r\nframes"
EVENTS = Hash.new(0)
class Handler
  def on_message_begin = EVENTS[:begin] += 1
  def on_headers_complete(headers) = EVENTS[headers] += 1
  def on_body(chunk) = EVENTS[:bytes] += chunk.size
  def on_message_complete = EVENTS[:complete] += 1
end
%i[mixed arrays strings].product([1, 7, 999], [REQUEST * 3, RESPONSE * 3, UPGRADE, "nonsense"]) do |type, size, text|
  blocks = HTTP::Parser.new
  blocks.on_headers_complete = proc { EVENTS[[blocks.http_method, blocks.request_url, blocks.status]] += 1 }
  blocks.on_body = proc { :stop if size == 7 }
  [HTTP::Parser.new(Handler.new), blocks].each do |parser|
    parser.header_value_type = type
    text.scan(/.{1,#{size}}/m) { parser << _1 }
    EVENTS[[parser.upgrade_data, parser.keep_alive?]] += 1
  rescue HTTP::Parser::Error
    parser.reset!
  end
end
p EVENTS
