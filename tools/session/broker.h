#pragma once

#include <memory>
#include <string>
#include <thread>

namespace ghostheap::session {

// Opens files in the session's folder for processes of the run that no longer can, so that the
// folder need not be opened to other users. See files.h.
class Broker {
 public:
  // Null, with errno set, if there can be no socket. Its thread inherits the caller's signal mask.
  static std::unique_ptr<Broker> Start(const std::string& folder);

  Broker(std::string folder, std::string ticket, int listener);
  ~Broker();
  Broker(const Broker&) = delete;
  Broker& operator=(const Broker&) = delete;

  const std::string& ticket() const { return ticket_; }

 private:
  void Serve() const;
  void Answer(int connection) const;

  const std::string folder_;
  const std::string ticket_;
  const int listener_;
  std::thread thread_;
};

}  // namespace ghostheap::session
