require "hiredis-client"
require "socket"
REPLIES = {
  "HELLO" => "%1\r\n+proto\r\n:3\r\n", "GET" => "$900\r\n#{'book ' * 180}\r\n", "BAD" => "-ERR unknown\r\n",
  "HGETALL" => "%2\r\n+title\r\n$4\r\nbook\r\n+tags\r\n~3\r\n,1.5\r\n#t\r\n:12\r\n",
  "LRANGE" => "*4000\r\n#{"*3\r\n$4\r\nbook\r\n_\r\n*1\r\n=9\r\ntxt:pages\r\n" * 4000}", # too long for one read
  "SUBSCRIBE" => ">3\r\n+subscribe\r\n+news\r\n:1\r\n>3\r\n+message\r\n+news\r\n+a book\r\n"
}.freeze
server = UNIXServer.new("socket")
Thread.new do
  loop do
    Thread.new(server.accept) do |client|
      while (count = client.gets)
        words = Array.new(count[1..].to_i) { client.read(client.gets[1..].to_i + 2).chomp }
        REPLIES.fetch(words.first, "+OK\r\n").scan(/.{1,700}/m) { client.write(_1) }
      end
    end
  end
end
config = RedisClient.config(path: "socket", driver: :hiredis, timeout: 30)
results = Array.new(10) do
  redis = config.new_client
  replies = [redis.call("SET", "book", "x" * 9000, ex: 5), redis.call("GET", "book").size, redis.call("HGETALL", "shelf")]
  replies << redis.pipelined { |batch| 3.times { batch.call("LRANGE", :shelf, 0, -1) } }.flatten.tally
  begin redis.call("BAD"); rescue RedisClient::CommandError => e then replies << e.class end
  redis.close
  news = redis.pubsub.tap { _1.call("SUBSCRIBE", "news") }
  replies << news.next_event(30) << news.next_event(30)
  news.close
  replies
end
p results.uniq
