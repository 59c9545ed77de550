require "net/http"
require "openssl"
require "puma"
require "puma/minissl"
require "puma/server"
key = OpenSSL::PKey::EC.generate("prime256v1")
certificate = OpenSSL::X509::Certificate.new
certificate.subject = certificate.issuer = OpenSSL::X509::Name.parse("CN=127.0.0.1")
certificate.public_key = key
certificate.not_before = certificate.not_after = Time.now
context = Puma::MiniSSL::Context.new
context.key_pem = key.to_pem
context.cert_pem = certificate.sign(key, "SHA256").to_pem
context.verify_mode = Puma::MiniSSL::VERIFY_NONE
app = ->(env) { [200, {}, [env.values_at("REQUEST_METHOD", "QUERY_STRING", "HTTP_X_SHELF").join(" "), env["rack.input"].read.size.to_s]] }
server = Puma::Server.new(app, nil, log_writer: Puma::LogWriter.null, max_threads: 2)
ports = [server.add_tcp_listener("127.0.0.1", 0), server.add_ssl_listener("127.0.0.1", 0, context)].map { _1.addr[1] }
server.run
replies = ports.cycle(4).flat_map do |port|
  Net::HTTP.start("127.0.0.1", port, nil, use_ssl: port == ports.last, verify_mode: OpenSSL::SSL::VERIFY_NONE) do |http|
    Array.new(5) { [http.get("/books?page=#{_1}", "X-Shelf" => "top").body, http.post("/", "x" * 40_000, "Content-Type" => "text/plain").body] }
  end
end
p replies.flatten.tally
["GET / HTTP/1.1\r\nX-Shelf: a\r\nX-Shelf: b\r\nConnection: close\r\n\r\n", "GET /\0 nonsense\r\n\r\n"].each do |request|
  TCPSocket.open("127.0.0.1", ports.first) { |socket| request.each_line { socket.write(_1) } && p(socket.gets) }
end
server.stop(true)
